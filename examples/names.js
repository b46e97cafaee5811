// What several examples start from: a database that has the table names(name, code).
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { importFile } from 'lowtree';
import { folder } from './folder.js';

export { folder };
export const database = join(folder, 'names.db');
await importFile(database, 'names', fileURLToPath(new URL('data/unicode-names.tsv', import.meta.url)));
