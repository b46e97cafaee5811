// What the examples start from: a scratch folder, with a database that has the table names(name, code).
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { importFile } from 'lowtree';

export const folder = mkdtempSync(join(tmpdir(), 'lowtree-example-'));
process.on('exit', () => rmSync(folder, { recursive: true }));

export const database = join(folder, 'names.db');
await importFile(database, 'names', fileURLToPath(new URL('data/unicode-names.tsv', import.meta.url)));
