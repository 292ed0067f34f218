// Writes times in the reader's zone. "3m ago" counts on the host's clock, because the reader's may be wrong.
const times = (() => {
  const clock = { hour: '2-digit', minute: '2-digit' };
  const date = { weekday: 'short', day: 'numeric', month: 'short', ...clock, second: '2-digit' };
  const formats = Object.fromEntries(Object.entries({
    clock,
    day: { weekday: 'short', ...clock },
    moment: date,
    otherYear: { ...date, year: 'numeric' },
    full: { dateStyle: 'full', timeStyle: 'long' },
  }).map(([name, options]) => [name, new Intl.DateTimeFormat(undefined, options)]));
  const units = [['y', 31557600], ['d', 86400], ['h', 3600], ['m', 60], ['s', 1]];
  const skew = Number(document.querySelector('main').dataset.now) - Date.now();

  function relative(time) {
    const seconds = (time - Date.now() - skew) / 1000;
    const [unit, length] = units.find(([, size]) => Math.abs(seconds) >= size) ?? [];
    const span = unit && Math.floor(Math.abs(seconds) / length) + unit;
    return !span ? 'now' : seconds > 0 ? `in ${span}` : `${span} ago`;
  }

  function write(element) {
    const time = new Date(element.dateTime);
    const form = element.dataset.as === 'moment' && time.getFullYear() !== new Date().getFullYear() ? 'otherYear' : element.dataset.as;
    const text = form === 'relative' ? relative(time) : formats[form].format(time);
    if (element.textContent !== text) element.textContent = text;
    element.title ||= formats.full.format(time);
  }

  function localize(root) {
    root.querySelectorAll('time').forEach(write);
    root.querySelectorAll('[data-zone]').forEach(element => element.textContent = formats.full.resolvedOptions().timeZone);
    return root;
  }

  localize(document);
  setInterval(() => document.querySelectorAll('time[data-as=relative]').forEach(write), 1000);
  return { localize };
})();
