import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** For temporary files. Each test file finds it empty. */
export const folder = join(tmpdir(), `lowtree-test-${randomUUID().slice(0, 8)}`);
