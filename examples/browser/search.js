// Type-ahead search on an image that stays on the server: only the pages that a keystroke needs are fetched.
// The image is under the Unicode collation, so case and accents make no difference to what is typed.
import { openUrl } from 'lowtree/reader';

const [query, status, results, article, log] = ['query', 'status', 'results', 'article', 'log'].map((id) =>
  document.getElementById(id),
);
let requests = 0;

const opening = openUrl('words.lt', {
  pageSize: 1024,
  tableBytes: 16384,
  fetch: (url, init) => (requests++, fetch(url, init)),
}).then(async (reader) => {
  await reader.prefetchInterior();
  return reader;
});

// One task runs at a time, so that each request is counted for the keystroke that made it.
let queue = Promise.resolve();
function enqueue(task) {
  queue = queue.then(async () => task(await opening)).catch((error) => (status.textContent = error.message));
}

// A word's value is read only when the word is chosen.
async function show(reader, word) {
  const [{ value }] = await reader.get(word);
  article.textContent = value
    .split(' ')
    .map((code) => `${String.fromCodePoint(parseInt(code, 16))}\u00a0U+${code}`)
    .join(', ');
}

function itemFor({ key, score }) {
  const [item, button, count] = ['li', 'button', 'small'].map((name) => document.createElement(name));
  button.textContent = key;
  button.addEventListener('click', () => enqueue((reader) => show(reader, key)));
  if (score) count.textContent = ` in ${score.toLocaleString('en')} ${score > 1 ? 'names' : 'name'}`;
  item.append(button, count);
  return item;
}

async function search(reader, prefix) {
  const before = requests;
  const words = await reader.complete(prefix, 10);
  const suggestions = words.length === 0 ? await reader.suggest(prefix, 5) : [];
  results.replaceChildren(...[...words, ...suggestions].map(itemFor));
  article.textContent = '';
  status.textContent =
    suggestions.length > 0
      ? 'No word starts so. Did you mean one of these?'
      : `${reader.info.entries.toLocaleString('en')} words; requests so far, with those for opening: ${requests}`;
  const row = log.insertRow(0);
  for (const text of [`“${prefix}”`, requests - before]) row.insertCell().textContent = text;
}

function onInput() {
  const prefix = query.value;
  enqueue((reader) => search(reader, prefix));
}

query.addEventListener('input', onInput);
onInput();
