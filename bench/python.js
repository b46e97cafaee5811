// The Python reader beside an index through Python's sqlite3.
import { statSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'lowtree';
import { columnsOf, corpus, sampleKeys, SETS } from './corpus.js';
import { fresh, run, table, whole } from './tools.js';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const env = { ...process.env, PYTHONPATH: here('../python') };

function compare(name) {
  const [source, keyFile] = [corpus(name), fresh('keys.json')];
  writeFileSync(keyFile, JSON.stringify(sampleKeys(source, 5000)));
  const plans = [false, true].map((dense) =>
    build(source, 'entries', { ...columnsOf(name), dense, output: fresh(`python-${dense}.lt`) }),
  );
  const line = ['-B', here('python-lookups.py'), keyFile, source, ...plans.map(({ output }) => output)];
  const [alone, inTransaction, ...ours] = JSON.parse(run('python3', line, { env }));
  return plans.map(({ dense, bytes }, i) => [
    ...[name, dense ? 'dense' : 'plain', whole(bytes), whole(statSync(source).size)],
    ...[ours[i], alone, ours[i] / alone, ours[i] / inTransaction].map((figure) => figure.toFixed(1)),
  ]);
}

export function python() {
  table(
    `Lookups from ${run('python3', ['-V']).trim()}`,
    ['Set', 'Image', 'Bytes', "SQLite's", 'Lookup, µs', "SQLite's", 'Ratio', 'Ratio in a transaction'],
    SETS.flatMap(compare),
  );
}
