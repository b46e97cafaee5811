/** Guards against what a test cannot safely bring about, and so pretends: a disk, a terminal, a race, little memory. */
import Database from 'better-sqlite3';
import { linkSync, openSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import tty from 'node:tty';
import { expect, onTestFinished, test, vi } from 'vitest';
import { registerFunctions } from '../../src/api/sql-functions.js';
import { CHUNK_BYTES, fileChunks } from '../../src/io/chunks.js';
import { Output } from '../../src/io/output.js';
import { Stream } from '../../src/io/streams.js';
import { Batch } from '../../src/readers/batch.js';
import { built, collect, fileWith, ROOT, scratch, uneven } from '../support/harness.js';

vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, linkSync: vi.fn(fs.linkSync), openSync: vi.fn(fs.openSync), statSync: vi.fn(fs.statSync) };
});
vi.mock('node:buffer', async (original) => {
  const buffer = await original();
  return { ...buffer, constants: { ...buffer.constants, MAX_LENGTH: 5000 } };
});

test('a disk is written over only by force', () => {
  const disk = (force) => {
    vi.mocked(statSync).mockReturnValueOnce({ isBlockDevice: () => true });
    return new Stream(scratch(), force);
  };
  expect(() => disk(false)).toThrow('is a disk');
  expect(() => disk(true)).not.toThrow();
});

test('an image is not written to a terminal', () => {
  const path = fileWith('');
  const stream = new Stream(path, false);
  const isatty = vi.spyOn(tty, 'isatty').mockReturnValue(true);
  onTestFinished(() => (isatty.mockRestore(), stream.close()));
  expect(() => stream.write(readFileSync(join(ROOT, 'test/fixtures/v1-set.lt')))).toThrow(
    'would garble the terminal',
  );
  expect(readFileSync(path)).toHaveLength(0);
});

test('a file that appears just as a new one is linked in its place is kept', () => {
  const path = scratch();
  const output = new Output(path, undefined, 'nothing');
  onTestFinished(() => output.close());
  vi.mocked(linkSync).mockImplementationOnce((from, to) => (writeFileSync(to, 'theirs'), linkSync(from, to)));
  expect(() => output.writeAll(['ours'])).toThrow(expect.objectContaining({ code: 'exists' }));
  expect(readFileSync(path, 'utf8')).toBe('theirs');
});

test('SQL refuses a layout that no buffer can hold', () => {
  const path = uneven(10);
  built(path, { pageSize: 4096 });
  const db = new Database(path);
  onTestFinished(() => db.close());
  registerFunctions(db);
  expect(() => db.prepare("SELECT * FROM lowtree_scan('t')").all()).toThrow('too large for memory');
});

test("a leaf's keys cannot grow without bound", () => {
  const key = new DataView(new ArrayBuffer(4));
  expect(() => new Batch(undefined, false).add(key, 2 ** 30 + 1, 0)).toThrow('impossibly long');
});

test('an output that cannot be made is called read-only only if it is', () => {
  const opening = (code) => () => {
    vi.mocked(openSync).mockImplementationOnce(() => {
      throw Object.assign(new Error(code), { code, syscall: 'open' });
    });
    Output.replacing(scratch(), undefined, false);
  };
  expect(opening('EACCES')).toThrow(expect.objectContaining({ code: 'read-only' }));
  expect(opening('ENOSPC')).toThrow(expect.objectContaining({ code: 'disk-full' }));
});

test('a large file is read only once the clock has moved on from its last write', async () => {
  const path = fileWith(Buffer.alloc(CHUNK_BYTES + 1));
  const [now, waits] = [vi.spyOn(Date, 'now'), vi.spyOn(globalThis, 'setTimeout')];
  onTestFinished(() => (now.mockRestore(), waits.mockRestore()));
  for (const age of [1000, 1]) {
    now.mockReturnValue(statSync(path).ctimeMs + age);
    await collect(fileChunks(path));
    expect(waits.mock.calls.some(([, milliseconds]) => milliseconds < 100)).toBe(age === 1);
  }
});
