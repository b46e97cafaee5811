// npm run conformance makes this folder's images and answers again. The answers are SQLite's, not a reader's.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, check, pack } from '../src/index.js';
import { answersText } from '../test/support/conformance.js';
import { writeStarDict } from '../test/support/dictionaries.js';
import { folder, query } from '../test/support/harness.js';
import { affinitiesOf, completions, create, questions } from '../test/support/model.js';
import { DAMAGED } from './damage.js';
import { TABLES } from './tables.js';

/** Only a dictionary has metadata. */
async function makeImage(database, { metadata }, options, output) {
  if (!metadata) return build(database, 't', { ...options, output });
  const info = { bookname: metadata.title, author: metadata.author };
  const { pageSize, collate, guides, dense } = options;
  const source = writeStarDict(query(database, 'SELECT k0, v FROM t'), { info });
  return pack(source, output, { pageSize, collate, guides, dense });
}

const target = process.argv[2] ?? 'conformance';
mkdirSync(folder);
for (const part of ['answers', 'images', 'damaged']) {
  rmSync(join(target, part), { recursive: true, force: true });
  mkdirSync(join(target, part), { recursive: true });
}

for (const [name, table] of Object.entries(TABLES)) {
  const database = create(table);
  const images = [];
  for (const [variant, options] of Object.entries(table.images)) {
    const file = `images/${name}-${variant}.lt`;
    const plan = await makeImage(database, table, { ...table.options, ...options }, join(target, file));
    if (!check(join(target, file)).ok) throw new Error(`${file} fails its check`);
    images.push({ file, format: plan.formatVersion, levels: plan.levels });
  }
  const fields = {
    about: table.about,
    images,
    affinities: affinitiesOf(table),
    metadata: table.metadata ?? {},
  };
  const asked = [...questions(database, table), ...completions(database, table)];
  writeFileSync(join(target, `answers/${name}.json`), answersText(fields, asked));
}

const lines = DAMAGED.map(([name, about, bytes, error = 'corrupt']) => {
  writeFileSync(join(target, `damaged/${name}.lt`), bytes);
  return `  ${JSON.stringify({ file: `damaged/${name}.lt`, about, error })}`;
});
writeFileSync(join(target, 'damaged/errors.json'), `[\n${lines.join(',\n')}\n]\n`);
rmSync(folder, { recursive: true });
