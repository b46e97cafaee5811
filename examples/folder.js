// A scratch folder for an example, which is removed when the example ends.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const folder = mkdtempSync(join(tmpdir(), 'lowtree-example-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
