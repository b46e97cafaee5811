// Installs lowtree elsewhere, from `npm pack` and from a git URL of the last commit, and uses it as a dependent would.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const root = fileURLToPath(new URL('../..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'lowtree-package-'));
const CONSUMER = `import { build, type Built } from 'lowtree';
import { openImage, type Entry } from 'lowtree/reader';
export const built: Built = build('a.db', 't', { key: 'k', guides: 'word' });
export const entries: Entry[] = openImage(new Uint8Array()).get(1n);
// @ts-expect-error The options are typed.
build('a.db', 't', { key: 'k', guides: 'neither' });
`;

function tryInstalled(name, specifier) {
  const cwd = join(scratch, name);
  const run = (command, ...args) => execFileSync(command, args, { cwd, encoding: 'utf8' });
  const lowtree = (line) => run(join(cwd, 'node_modules/.bin/lowtree'), ...line.split(' '));
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{"type": "module"}');
  run('npm', 'install', specifier);

  lowtree('import demo.db names node_modules/lowtree/examples/data/unicode-names.tsv');
  const { levels, greedy } = JSON.parse(
    lowtree('build demo.db names --key name --value code --guides word --json'),
  );
  assert.deepEqual([levels, greedy.levels], [2, 3]);
  assert.equal(lowtree('get demo.db SNOWMAN'), '2603\n');
  assert.match(lowtree('report demo.db -o demo.html'), /Wrote/);
  assert.match(run(process.execPath, 'node_modules/lowtree/examples/device-dictionary.js'), /^2603$/m);

  writeFileSync(join(cwd, 'consumer.ts'), CONSUMER);
  run(
    join(root, 'node_modules/.bin/tsc'),
    '--noEmit',
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    'consumer.ts',
  );
  console.log(`Installed from ${name}: works`);
}

try {
  execFileSync('npm', ['pack', '--silent', '--pack-destination', scratch], { cwd: root });
  tryInstalled('tarball', join(scratch, readdirSync(scratch)[0]));
  tryInstalled('git', `git+${pathToFileURL(root)}`);
} finally {
  rmSync(scratch, { recursive: true });
}
