// Runs the lowtree command on the names of Unicode's characters.
import { execFileSync } from 'node:child_process';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { folder } from './folder.js';

const main = fileURLToPath(new URL('../dist/bin/main.cjs', import.meta.url));

function lowtree(line) {
  console.log(`\n$ lowtree ${line}`);
  execFileSync(process.execPath, [main, ...line.split(' ')], { cwd: folder, stdio: 'inherit' });
}

copyFileSync(new URL('data/unicode-names.tsv', import.meta.url), join(folder, 'unicode-names.tsv'));
lowtree('import names.db names unicode-names.tsv');
lowtree('build names.db names --key name --value code --page-size 512');
lowtree('get names.db SNOWMAN --stats');
lowtree('tune unicode-names.tsv --reads 2');
