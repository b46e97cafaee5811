// How low could an engine with pages like LMDB's be, if it chose its boundaries together?
// A page has a 16-byte header. A node has a 2-byte slot, an 8-byte header, and is padded to an even size.
// Entries all stay in the leaves, and a branch page copies whole keys, except for its first child.
import Database from 'better-sqlite3';
import { planModel } from 'lowtree';
import { database } from './names.js';

const PAGE_HEADER = 16;
const nodeSize = (bytes) => 2 + 8 + bytes + (bytes % 2);

const db = new Database(database, { readonly: true });
const rows = db.prepare('SELECT name, code FROM names ORDER BY name').all();
db.close();

for (const pageSize of [512, 1024, 2048, 4096]) {
  const { levels, pages, greedy, boundaries } = planModel({
    entries: rows.length,
    guides: 'prefix',
    guideWeight: (entry) => nodeSize(rows[entry].name.length),
    nodeBudget: pageSize - PAGE_HEADER - nodeSize(0),
    leaves: {
      budget: pageSize - PAGE_HEADER,
      entryWeight: (entry) => nodeSize(rows[entry].name.length + rows[entry].code.length),
    },
  });
  const [firstGuide] = boundaries.at(-2);
  console.log(
    `${pageSize} bytes: ${greedy.levels} → ${levels} levels, ${greedy.pages} → ${pages} pages;`,
    `the root's first guide is ${rows[firstGuide].name}`,
  );
}
