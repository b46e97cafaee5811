/** The system's errors, as Node gives them, and what lowtree says of each. */
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { explain, inTemporaryFolder } from '../../src/io/failures.js';
import { writeOutput } from '../../src/io/output.js';
import { removeFile } from '../../src/io/removal.js';
import { temporaryName } from '../../src/io/temporaries.js';
import { temporaryFolder } from '../../src/io/temporary-folder.js';
import { scratch } from '../support/harness.js';

const failure = (fields) => Object.assign(new Error('failed'), fields);
const temporary = temporaryName(temporaryFolder());

test.each([
  [{ code: 'EMFILE', syscall: 'open', path: temporary }, 'limit', /no more files.*ulimit -n/],
  [{ code: 'ENFILE', syscall: 'open' }, 'limit', /system has too many open files/],
  [
    { code: 'ERR_WORKER_INIT_FAILED', message: 'Worker initialization failure: EMFILE' },
    'limit',
    /ulimit -n/,
  ],
  [{ code: 'ERR_WORKER_INIT_FAILED', message: 'Worker initialization failure: EAGAIN' }, 'limit', /threads/],
  [{ code: 'EIO', syscall: 'open', path: temporary }, 'io', /temporary folder .* cannot be used/],
  [
    { code: 'ENOENT', path: 'https://me:secret@example.org/a' },
    'invalid-argument',
    /^(?!.*secret).*takes no URL/,
  ],
  [{ code: 'ENOENT', path: 'file:///a.lt' }, 'invalid-argument', /give the file's path/],
  [{ message: 'This database connection is busy executing a query' }, 'locked', /busy with a query/],
  [{ message: 'The database connection is not open' }, 'invalid-argument', /has been closed/],
  [{ message: 'Array buffer allocation failed' }, 'limit', /not enough memory/],
])('%j is explained', (fields, code, message) => {
  expect(explain(failure(fields), 'a.db')).toMatchObject({ code, message: expect.stringMatching(message) });
});

test('the temporary folder is blamed only for its own faults', () => {
  const failing = (fields) => () =>
    inTemporaryFolder(() => {
      throw failure(fields);
    });
  expect(failing({ code: 'ENOSPC', syscall: 'write' })).toThrow(/temporary folder .* is full/);
  expect(failing({ code: 'EMFILE', syscall: 'open' })).toThrow(/ulimit -n/);
  expect(failing({})).toThrow(/^failed$/);
});

test('a file that is absent is as good as removed, and one that stays is an error', () => {
  const path = scratch();
  removeFile(path);
  mkdirSync(path);
  expect(() => removeFile(path)).toThrow();
});

test("an output clears its folder of dead processes' temporary files, and of no others", () => {
  const folder = scratch();
  mkdirSync(folder);
  const [dead, live] = [2 ** 31 - 1, process.pid].map((pid) => `.lowtree-${pid}-abc.partial`);
  for (const name of [dead, `${dead}-wal`, live]) writeFileSync(join(folder, name), '');
  writeOutput(join(folder, 'out'), undefined, false, ['x']);
  expect(readdirSync(folder).sort()).toEqual([live, 'out']);
});
