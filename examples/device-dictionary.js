// A dictionary for a device: the smallest page buffer that gives three reads a lookup, then the C reader on it.
import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { build, exportLayout, smallestPageSize } from 'lowtree';
import { database, folder } from './names.js';

const columns = { key: 'name', value: 'code', collate: 'nocase' };
const { pageSize, greedy } = smallestPageSize(database, 'names', { ...columns, levels: 3 });
console.log(`Three levels need a page buffer of ${pageSize} bytes; greedy would need ${greedy.pageSize}`);

build(database, 'names', { ...columns, pageSize });
const image = exportLayout(database, join(folder, 'names.lt'));
exportLayout(database, join(folder, 'names.c'), { format: 'c' });
console.log(`The image takes ${image.bytes} bytes of flash`);

cpSync(new URL('embedded', import.meta.url), folder, { recursive: true });
execFileSync('make', ['-C', folder]);
execFileSync(join(folder, 'lookup'), [image.output, 'snowman', '--stats'], { stdio: 'inherit' });
