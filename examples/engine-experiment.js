// How low could other engines' trees be, if they chose their boundaries together?
import Database from 'better-sqlite3';
import { planModel } from 'lowtree';
import { database } from './names.js';

const db = new Database(database, { readonly: true });
const rows = db.prepare('SELECT name, code FROM names ORDER BY name').all();
db.close();

// A page has a 16-byte header. A node has a 2-byte slot, an 8-byte header, and is padded to an even size.
// Entries all stay in the leaves, and a branch page copies whole keys, except for its first child.
function likeLmdb(pageSize) {
  const room = pageSize - 16;
  const nodeSize = (bytes) => 2 + 8 + bytes + (bytes % 2);
  return {
    entries: rows.length,
    guides: 'prefix',
    guideWeight: (entry) => nodeSize(rows[entry].name.length),
    nodeBudget: room - nodeSize(0),
    leaves: {
      budget: room,
      entryWeight: (entry) => nodeSize(rows[entry].name.length + rows[entry].code.length),
    },
  };
}

const common = rows.map(({ name }, entry) => {
  let length = 0;
  while (length < name.length && name[length] === rows[entry - 1]?.name[length]) length++;
  return length;
});

// A block ends in its count of restarts and a 5-byte trailer. An entry has three lengths, what its key adds to the one
// before, an 8-byte sequence number and its value. Every 16th entry of a block is a restart: whole, and with an offset.
// So a block that starts later can end earlier, and the levels are not always proven.
// An index entry has two lengths, what its separator adds to the one before, and its block's size.
function likeRocksDb(pageSize) {
  const room = pageSize - 4 - 5;
  const entrySize = (entry, restarts) =>
    3 + rows[entry].name.length + 8 + rows[entry].code.length + (restarts ? 4 : -common[entry]);
  function end(first) {
    let [entry, used] = [first, 0];
    while (entry < rows.length && (used += entrySize(entry, (entry - first) % 16 === 0)) <= room) entry++;
    return entry;
  }
  return {
    entries: rows.length,
    guides: 'delta',
    common: (entry) => common[entry],
    guideOverhead: 2 + 2,
    // The first child has an offset and a size, and the block has one restart.
    nodeBudget: room - 10,
    leaves: { end },
  };
}

for (const [engine, modelAt] of Object.entries({ LMDB: likeLmdb, RocksDB: likeRocksDb })) {
  console.log(`Pages like ${engine}'s`);
  for (const pageSize of [256, 512, 1024, 2048, 4096]) {
    const { levels, proven, pages, greedy, boundaries } = planModel(modelAt(pageSize));
    const [firstGuide] = boundaries.at(-2);
    console.log(
      `${pageSize} bytes: ${greedy.levels} → ${levels} levels${proven ? '' : ' (not proven)'}, ${greedy.pages} → ${pages} pages;`,
      `the root's second child starts at ${rows[firstGuide].name}`,
    );
  }
}
