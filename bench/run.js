// npm run bench [-- PART...] prints Markdown tables.
import { rmSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { algorithms } from './algorithms.js';
import { memory } from './beyond-memory.js';
import { cInstructions, cLookups } from './c-reader.js';
import { completions } from './completions.js';
import { requireTools } from './corpus.js';
import { delta } from './delta.js';
import { devices } from './devices.js';
import { dictionaries } from './dictionaries.js';
import { footprint } from './footprint.js';
import { glob } from './glob.js';
import { levels } from './levels.js';
import { peers } from './peers.js';
import { python } from './python.js';
import { repack } from './repack.js';
import { indexed, scale, small } from './scale.js';
import { sources } from './sources.js';
import { suggestions } from './suggestions.js';
import { run, WORK } from './tools.js';

const PARTS = {
  peers,
  dictionaries,
  devices,
  suggestions,
  completions,
  glob,
  sources,
  levels,
  delta,
  repack,
  algorithms,
  indexed,
  scale,
  small,
  footprint,
  'c-instructions': cInstructions,
  'c-lookups': cLookups,
  python,
  memory,
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (!chosen.every((name) => name in PARTS)) {
  console.error(`The parts are ${Object.keys(PARTS).join(', ')}.`);
  process.exit(2);
}

requireTools();
const versions = run('dpkg-query', [
  '-Wf',
  '${Package} ${Version}, ',
  'sqlite3',
  'liblmdb-dev',
  'libmtbl-dev',
]);
console.log(
  `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB; ${versions}Node ${process.version}`,
);
for (const name of chosen) await PARTS[name]();
rmSync(WORK, { recursive: true, force: true });
