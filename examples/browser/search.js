// Type-ahead search on an image that stays on the server: only the pages that a query needs are fetched.
// The image is under the Unicode collation, so case and accents make no difference to what is typed.
import { openUrl } from 'lowtree/reader';

const [query, status, results, article] = ['query', 'status', 'results', 'article'].map((id) =>
  document.getElementById(id),
);
let requests = 0;

const opening = openUrl('names.lt', {
  pageSize: 4096,
  tableBytes: 16384,
  fetch: (url, init) => (requests++, fetch(url, init)),
}).then(async (reader) => {
  await reader.prefetchInterior();
  return reader;
});

const reporting = (work) => () => work().catch((error) => (status.textContent = error.message));

// A word's values are read only when it is chosen.
async function show(word) {
  const entries = await (await opening).get(word);
  article.textContent = entries
    .map(({ value }) => `${String.fromCodePoint(parseInt(value, 16))} U+${value}`)
    .join(', ');
}

function itemFor({ key }) {
  const [item, button] = ['li', 'button'].map((name) => document.createElement(name));
  button.textContent = key;
  button.addEventListener(
    'click',
    reporting(() => show(key)),
  );
  item.append(button);
  return item;
}

async function search() {
  const prefix = query.value;
  const reader = await opening;
  const words = [];
  for await (const word of reader.scan({ prefix, distinct: true, keysOnly: true, limit: prefix ? 15 : 0 }))
    words.push(word);
  const suggestions = prefix && words.length === 0 ? await reader.suggest(prefix, 5) : [];
  // A later keystroke may have overtaken this one.
  if (prefix !== query.value) return;
  results.replaceChildren(...[...words, ...suggestions].map(itemFor));
  article.textContent = '';
  status.textContent =
    suggestions.length > 0
      ? 'No name starts so. Did you mean one of these?'
      : `${reader.info.entries} names in ${reader.info.levels} levels; requests so far: ${requests}`;
}

query.addEventListener('input', reporting(search));
reporting(search)();
