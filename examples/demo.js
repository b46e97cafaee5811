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
lowtree('pack unicode-names.tsv -o names.lt --page-size 512');
lowtree('get names.lt SNOWMAN --stats');
lowtree('import demo.db names unicode-names.tsv');
lowtree('tune demo.db names --key name --value code --reads 2');
