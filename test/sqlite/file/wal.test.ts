/** A log or an index that is not just as SQLite wrote it is not read. */
import Database from 'better-sqlite3';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { SqliteFile } from '../../../src/sqlite/file/file.js';
import { readWalMark, Wal } from '../../../src/sqlite/file/wal.js';
import { fileWith, scratch } from '../../support/harness.js';

const path = scratch('.db');
const db = new Database(path).exec('PRAGMA page_size = 512; PRAGMA journal_mode = WAL; CREATE TABLE t(a)');
const [log, index] = ['-wal', '-shm'].map((suffix) => readFileSync(path + suffix));
db.close();

function opened(bytes) {
  const fd = openSync(fileWith(bytes), 'r');
  onTestFinished(() => closeSync(fd));
  return fd;
}
const flipped = (bytes, ...places) => Buffer.from(bytes.map((byte, at) => byte ^ +places.includes(at)));

/** Reads the log after `change`, with all its checksums and the index's made right again. */
function resealed(change, pageSize = 512) {
  const [bytes, header] = [Buffer.from(log), Buffer.from(index.subarray(0, 48))];
  change(bytes);
  const sums = new Uint32Array(2);
  const seal = (at, ...spans) => {
    for (const [start, end] of spans)
      for (let i = start; i < end; i += 4) sums[(i >> 2) & 1] = sums[0] + sums[1] + bytes.readUInt32LE(i);
    sums.forEach((sum, i) => bytes.writeUInt32BE(sum, at + 4 * i));
  };
  seal(24, [0, 24]);
  seal(48, [32, 40], [56, 56 + pageSize]);
  header.writeUInt32LE(1, 16);
  header.set(new Uint8Array(sums.buffer), 24);
  return Wal.upTo(opened(bytes), { header });
}
const commit = (bytes) => bytes.writeUInt32BE(1, 36);

test('an index is not read while its two headers differ, or in another version', () => {
  expect(readWalMark(opened(index))).toMatchObject({ checkpointed: false });
  for (const bytes of [flipped(index, 60), flipped(index, 0, 48), index.subarray(0, 20)])
    expect(readWalMark(opened(bytes))).toBeUndefined();
});

test('a log is not read with a wrong checksum or salt, or cut short', () => {
  const mark = readWalMark(opened(index));
  expect(Wal.upTo(opened(log), mark).pageCount).toBe(2);
  for (const bytes of [
    ...[24, 40, 48].map((at) => flipped(log, at)),
    log.subarray(0, 9),
    log.subarray(0, 600),
  ])
    expect(Wal.upTo(opened(bytes), mark)).toBeUndefined();
  expect(Wal.upTo(opened(log), { header: flipped(mark.header, 24) })).toBeUndefined();
});

test('a sound log is not read in another version, with an impossible page size, or without a commit', () => {
  expect(resealed(commit).pageCount).toBe(1);
  expect(resealed(() => undefined)).toBeUndefined();
  expect(resealed((bytes) => commit(bytes) && bytes[7]++)).toBeUndefined();
  expect(resealed((bytes) => commit(bytes) && bytes.writeUInt32BE(256, 8), 256)).toBeUndefined();
  const otherSize = resealed((bytes) => commit(bytes) && bytes.writeUInt16BE(1024, 56 + 16));
  expect(() => new SqliteFile(opened(''), 'it', otherSize)).toThrow(/impossible page size/);
});
