// Gives the editor line numbers and indentation, and leads from an error to its line. Tab is left to move the focus.
{
  const area = document.querySelector('.editor textarea');
  const gutter = area?.previousElementSibling;

  const number = () => {
    gutter.textContent = area.value.split('\n').map((_, index) => index + 1).join('\n') + '\n\n';
    gutter.scrollTop = area.scrollTop;
  };

  const indent = event => {
    if (event.key !== 'Enter' || event.ctrlKey || event.metaKey || event.isComposing) return;
    const line = area.value.slice(0, area.selectionStart).split('\n').at(-1);
    event.preventDefault();
    // The only way to insert text that the browser can undo.
    document.execCommand('insertText', false, '\n' + line.match(/^\s*/)[0] + (line.trimEnd().endsWith('{') ? '    ' : ''));
  };

  const goToError = event => {
    const line = Number(event.target.closest('.notice')?.querySelector('[data-line]')?.dataset.line);
    if (!line) return;
    const lines = area.value.split('\n').slice(0, line);
    const end = lines.join('\n').length;
    area.focus();
    area.setSelectionRange(end - lines.at(-1).length, end);
    area.scrollTop = (line - 4) * parseFloat(getComputedStyle(area).lineHeight);
  };

  if (area) {
    number();
    area.addEventListener('input', number);
    area.addEventListener('scroll', () => gutter.scrollTop = area.scrollTop);
    area.addEventListener('keydown', indent);
    document.querySelector('.preview').addEventListener('click', goToError);
  }
}
