// Runs the lowtree command on the names of Unicode's characters: once where it saves a level, once where it cannot.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const main = fileURLToPath(new URL('../dist/bin/main.cjs', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'lowtree-demo-'));

function lowtree(line) {
  console.log(`\n$ lowtree ${line}`);
  execFileSync(process.execPath, [main, ...line.split(' ')], { cwd: folder, stdio: 'inherit' });
}

try {
  copyFileSync(new URL('data/unicode-names.tsv', import.meta.url), join(folder, 'unicode-names.tsv'));
  lowtree('import demo.db names unicode-names.tsv');
  lowtree('build demo.db names --key name --value code --guides word');
  lowtree('get demo.db SNOWMAN --stats');
  lowtree('plan demo.db names --key name --value code --guides prefix');
  lowtree('tune demo.db names --key name --value code --guides prefix --levels 2');
} finally {
  rmSync(folder, { recursive: true });
}
