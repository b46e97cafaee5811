// Type-ahead search on an image that stays on the server: only the pages that a query needs are fetched.
// The image is under the Unicode collation, so case and accents make no difference to what is typed.
import { openUrl } from 'lowtree/reader';

const [query, status, results] = ['query', 'status', 'results'].map((id) => document.getElementById(id));
let requests = 0;

const opening = openUrl('names.lt', {
  pageSize: 4096,
  tableBytes: 16384,
  fetch: (url, init) => (requests++, fetch(url, init)),
}).then(async (reader) => {
  await reader.prefetchInterior();
  return reader;
});

async function search() {
  const prefix = query.value;
  const reader = await opening;
  const items = [];
  for await (const { key, value } of reader.scan({ prefix, limit: prefix ? 15 : 0 })) {
    const item = document.createElement('li');
    item.textContent = `${String.fromCodePoint(parseInt(value, 16))} U+${value} ${key}`;
    items.push(item);
  }
  // A later keystroke may have overtaken this one.
  if (prefix !== query.value) return;
  results.replaceChildren(...items);
  status.textContent = `${reader.info.entries} names in ${reader.info.levels} levels; requests so far: ${requests}`;
}

const update = () => search().catch((error) => (status.textContent = error.message));
query.addEventListener('input', update);
update();
