// Follows a run's output. A hidden tab lets go, because a browser has only six connections to a host.
{
  const mostCharacters = 500000;
  const output = document.getElementById('output');
  let connection, characters;

  function append(pieces) {
    const atEnd = output.scrollHeight - output.scrollTop - output.clientHeight < 40;
    for (const { stream, text } of pieces) {
      output.append(Object.assign(document.createElement('span'), { className: stream, textContent: text }));
      characters += text.length;
    }
    while (characters > mostCharacters) {
      characters -= output.firstChild.textContent.length;
      output.firstChild.remove();
    }
    if (atEnd) output.scrollTop = output.scrollHeight;
  }

  async function follow() {
    connection?.abort();
    if (document.hidden || !output.dataset.follow) return;
    const { signal } = connection = new AbortController();
    try {
      const response = await live.ask(output.dataset.follow, { signal });
      if (response.status !== 200) throw new Error(response.statusText);
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      output.replaceChildren();
      characters = 0;
      // Once the page shows the run as ended, it has brought all of the output with it.
      for (let rest = '', read; !(read = await reader.read()).done && output.dataset.follow;) {
        const lines = (rest + read.value).split('\n');
        rest = lines.pop();
        append(lines.map(line => JSON.parse(line)));
      }
      await live.refresh();
    } catch {
      if (!signal.aborted) setTimeout(follow, 2000);
    }
  }

  if (output) {
    output.scrollTop = output.scrollHeight;
    document.addEventListener('visibilitychange', follow);
    follow();
  }
}
