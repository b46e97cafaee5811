// node micropython.js FOLDER CODE... runs each piece of Python on MicroPython's WebAssembly port, with a copy of
// FOLDER at /set. The port collects garbage only between pieces.
import { loadMicroPython } from '@micropython/micropython-webassembly-pyscript/micropython.mjs';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const [folder, ...pieces] = process.argv.slice(2);
// The stack is in words, and a quarter of the port's default.
const python = await loadMicroPython({ pystack: 512 });

function copy(from, to) {
  if (!statSync(from).isDirectory()) return python.FS.writeFile(to, readFileSync(from));
  python.FS.mkdirTree(to);
  for (const name of readdirSync(from)) copy(join(from, name), `${to}/${name}`);
}

copy(folder, '/set');
for (const name of ['../../python/lowtree.py', 'conformance.py', 'fuzz.py'])
  copy(fileURLToPath(new URL(name, import.meta.url)), `/${name.split('/').at(-1)}`);
try {
  for (const code of pieces) python.runPython(code);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
