// Installs lowtree from `npm pack` and from a git URL of the last commit, into a project and globally, and uses it
// outside the checkout. Each install compiles SQLite, so arguments can choose some: `install.js global-git`.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';

const root = fileURLToPath(new URL('../..', import.meta.url));
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const scratch = mkdtempSync(join(tmpdir(), 'lowtree-package-'));
const CONSUMERS = join(root, 'test/package/consumers');

const run = async (cwd, command, ...args) => (await promisify(execFile)(command, args, { cwd })).stdout;

/** Between them, these need the worker, SQLite, the migrations, the report's script and an example's data. */
async function tryCommand(cwd, command, installed) {
  const lowtree = (line) => run(cwd, command, ...line.split(' '));
  cpSync(join(installed, 'examples/data/unicode-names.tsv'), join(cwd, 'names.tsv'));
  assert.equal(await lowtree('--version'), `${version}\n`);

  await lowtree('pack names.tsv -o names.lt --key name --value code');
  assert.equal(await lowtree('get names.lt SNOWMAN'), '2603\n');
  await lowtree('import demo.db names names.tsv');
  const { levels, greedy } = JSON.parse(
    await lowtree('build demo.db names --key name --value code --guides word --json'),
  );
  assert.deepEqual([levels, greedy.levels], [2, 3]);
  assert.equal(await lowtree('get demo.db SNOWMAN'), '2603\n');
  assert.match(await lowtree('report demo.db -o demo.html'), /Wrote/);
}

async function installLocally(cwd, specifier) {
  writeFileSync(join(cwd, 'package.json'), '{"type": "module"}');
  await run(cwd, 'npm', 'install', specifier);
  const installed = join(cwd, 'node_modules/lowtree');
  await tryCommand(cwd, join(cwd, 'node_modules/.bin/lowtree'), installed);
  assert.match(await run(cwd, process.execPath, join(installed, 'examples/device-dictionary.js')), /^2603$/m);

  for (const name of ['lowtree.c', 'lowtree.h'])
    cpSync(join(installed, 'examples/embedded', name), join(cwd, name));
  await run(cwd, 'cc', '-c', 'lowtree.c');
  assert.deepEqual(readFileSync(join(cwd, 'lowtree.c')), readFileSync(join(installed, 'c/lowtree.c')));

  const lookUp = 'import lowtree, sys; print(lowtree.open(sys.argv[1]).get("SNOWMAN"))';
  assert.match(await run(join(installed, 'python'), 'python3', '-c', lookUp, join(cwd, 'names.lt')), /2603/);

  cpSync(CONSUMERS, cwd, { recursive: true });
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022'];
  const programs = readdirSync(CONSUMERS).filter((name) => name.endsWith('.ts'));
  await run(cwd, join(root, 'node_modules/.bin/tsc'), ...flags, ...programs);
}

async function installGlobally(cwd, specifier) {
  const prefix = join(cwd, 'prefix');
  await run(cwd, 'npm', 'install', '--global', '--prefix', prefix, specifier);
  await tryCommand(cwd, join(prefix, 'bin/lowtree'), join(prefix, 'lib/node_modules/lowtree'));
}

/** With Git's defaults for Windows, no file may differ from its commit, and the C example must build. */
async function cloneAsOnWindows(cwd, source) {
  await run(cwd, 'git', 'clone', '-c', 'core.symlinks=false', '-c', 'core.autocrlf=true', source, '.');
  for (const line of (await run(cwd, 'git', 'ls-files', '--eol')).trim().split('\n'))
    assert.match(line, /^i\/(\S+) +w\/\1 /);
  await run(cwd, 'make', '-C', 'examples/embedded');
}

const tarball = join(scratch, `lowtree-${version}.tgz`);
const git = `git+${pathToFileURL(root)}`;
const WAYS = {
  'local-tarball': [installLocally, tarball],
  'local-git': [installLocally, git],
  'global-tarball': [installGlobally, tarball],
  'global-git': [installGlobally, git],
  'windows-clone': [cloneAsOnWindows, root],
};

async function tryWay(name) {
  const [install, specifier] = WAYS[name];
  mkdirSync(join(scratch, name));
  try {
    await install(join(scratch, name), specifier);
    console.log(`${name}: works`);
  } catch (error) {
    console.error(`${name}: fails`, error);
    process.exitCode = 1;
  }
}

try {
  const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(WAYS);
  for (const name of chosen)
    assert.ok(name in WAYS, `the ways to install are ${Object.keys(WAYS).join(', ')}`);
  await run(root, 'npm', 'pack', '--pack-destination', scratch);
  await Promise.all(chosen.map(tryWay));
} finally {
  rmSync(scratch, { recursive: true });
}
