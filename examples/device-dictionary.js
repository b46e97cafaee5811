// A dictionary for a device: the smallest page buffer that gives three reads a lookup, then the C reader on it.
import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { build, smallestPageForReads } from 'lowtree';
import { database, folder } from './names.js';

const columns = { key: 'name', value: 'code', collate: 'unicode', dense: true };
const { pageSize, greedy } = smallestPageForReads(database, 'names', { ...columns, reads: 3 });
console.log(`Three reads need a page buffer of ${pageSize} bytes; greedy would need ${greedy.pageSize}`);

const image = build(database, 'names', { ...columns, pageSize, output: join(folder, 'names.lt') });
console.log(`The image takes ${image.bytes} bytes of flash, and the key buffer ${image.longestKey} of RAM`);

cpSync(new URL('embedded', import.meta.url), folder, { recursive: true });
execFileSync('make', ['-C', folder]);
execFileSync(join(folder, 'lookup'), [image.output, 'snowman', '--stats'], { stdio: 'inherit' });
