/** The bound on memory changes no result. */
import fc from 'fast-check';
import { mkdirSync, readdirSync, readFileSync, unlinkSync, writeFileSync, writeSync } from 'node:fs';
import { totalmem } from 'node:os';
import { dirname, join } from 'node:path';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { ValueCollector } from '../../src/entries/value-collector.js';
import { replayValues, sortValues } from '../../src/entries/values.js';
import { GUIDES } from '../../src/format/spec.js';
import { build, check, pack, plan, tune } from '../../src/index.js';
import { requireCapacity } from '../../src/input/capacity.js';
import { systemLimit } from '../../src/io/memory.js';
import { FileSpool } from '../../src/io/spool.js';
import { database, fileWith, randomFrom, scratch, uneven } from '../support/harness.js';
import { blobs, numbers, texts, values } from '../support/tables.js';

vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, unlinkSync: vi.fn(fs.unlinkSync), writeSync: vi.fn(fs.writeSync) };
});
vi.mock('node:os', async (original) => {
  const os = await original();
  return { ...os, totalmem: vi.fn(os.totalmem) };
});
// Small arrays too, so that any use after `free` shows.
vi.mock('../../src/entries/free.js', () => ({
  free(...arrays) {
    for (const array of arrays)
      if (array?.buffer.byteLength) structuredClone(0, { transfer: [array.buffer] });
  },
}));
afterEach(() => vi.unstubAllEnvs());

/** Later runs meet characters that earlier ones lack. */
const words = fc
  .array(fc.constantFrom(...'aAbéEßﬁ’ ЙиΣςカか한\u0301'), { maxLength: 4 })
  .map((letters) => `'${letters.join('')}'`);
const some = (keys) =>
  fc.array(fc.tuple(keys, fc.oneof(words, numbers), values), { minLength: 40, maxLength: 150 });
const kinds = fc.constantFrom(words, words, texts, blobs, numbers);
const cases = fc.record({
  // The second half may be of another type, so that the first runs lack their tags.
  rows: fc.tuple(kinds, kinds).chain(([first, second]) => fc.tuple(some(first), some(second))),
  key: fc.constantFrom({ key: 'a' }, { key: 'a' }, { keys: ['a', 'b'] }),
  coding: fc.constantFrom({}, {}, { compress: true }, { dense: true, tableBytes: 16384 }),
  options: fc.record({
    value: fc.constantFrom(undefined, 'v', 'rowid'),
    collate: fc.constantFrom('binary', 'nocase', 'rtrim', 'unicode'),
    guides: fc.constantFrom(...GUIDES),
    pageSize: fc.constantFrom(256, 1024),
  }),
  indexed: fc.boolean(),
  memory: fc.integer({ min: 1, max: 2000 }),
});

test('an image has the same bytes under any bound', () => {
  fc.assert(
    fc.property(cases, ({ rows, key, coding, options, indexed, memory }) => {
      const path = database(`CREATE TABLE t(a, b, v); ${indexed ? 'CREATE INDEX i ON t(a);' : ''}
        INSERT INTO t VALUES ${rows.flat().map((row) => `(${row})`)}`);
      const stages = [];
      const onProgress = ({ stage }) => stages.push(stage);
      const [whole, merged] = [undefined, memory].map((memory) =>
        readFileSync(
          build(path, 't', { ...key, ...coding, ...options, memory, onProgress, output: scratch() }).output,
        ),
      );
      expect(merged.equals(whole)).toBe(true);
      expect(stages).toContain('Sorting run 2');
      expect(stages.filter((stage) => /^Merging \d+ runs$/.test(stage))).toHaveLength(1);
    }),
    { numRuns: 40 },
  );
});

const random = randomFrom(22);
const rows = Array.from({ length: 6000 }, (_, i) => ({
  key: `${'path/'.repeat(random(9))}${random(999)}`,
  value: i,
}));
const csv = fileWith(`key,value\n${rows.map(({ key, value }) => `${key},${value}\n`).join('')}`, '.csv');

test('so has a file, and so have the figures of plan and tune', async () => {
  for (const file of [csv, fileWith(JSON.stringify(rows), '.json')]) {
    const [whole, merged] = [scratch(), scratch()];
    await pack(file, whole);
    await pack(file, merged, { memory: 20_000 });
    expect(readFileSync(merged).equals(readFileSync(whole))).toBe(true);
  }
  const [path, options] = [uneven(3000), { key: 'k', value: 'v' }];
  for (const job of [plan, tune])
    expect(job(path, 't', { ...options, memory: 9000 })).toEqual(job(path, 't', options));
  expect(() => plan(path, 't', { ...options, memory: 0 })).toThrow(/bound on memory/);
});

test('values are sorted within several segments, around one that is longer than a segment', () => {
  const spool = new FileSpool({ memory: 5000 });
  const given = Array.from({ length: 9000 }, (_, i) =>
    Buffer.alloc(i === 4000 ? 5e6 : random(2400), `${i},`),
  );
  const collector = new ValueCollector(0, spool);
  for (const value of given) collector.add(value);
  const order = Uint32Array.from(given, (_, i) => (i * 7919) % given.length);
  const placed = sortValues(collector.finish(), order, spool);
  const bytes = Buffer.alloc(spool.size);
  replayValues(placed, spool)(bytes, 0, bytes.length);
  spool.close();
  expect(bytes.equals(Buffer.concat(Array.from(order, (row) => given[row])))).toBe(true);
  expect(placed.valueStarts[0]).toBe(0);
});

test('a missing temporary folder is named, unless the keys fit in memory', async () => {
  const folder = scratch();
  vi.stubEnv('TMPDIR', folder);
  await expect(pack(csv, scratch(), { memory: 20_000 })).rejects.toThrow(
    `the temporary folder ${folder} does not exist; set TMPDIR`,
  );
  expect((await pack(csv, scratch())).entries).toBe(rows.length);
});

test('whenever the disk fills, it is named, no file is left, and the old output stays', async () => {
  const { unlinkSync: remove, writeSync: write } = await vi.importActual('node:fs');
  const [folder, output] = [scratch(), fileWith('old')];
  mkdirSync(folder);
  vi.stubEnv('TMPDIR', folder);
  onTestFinished(() => [unlinkSync, writeSync].forEach((mock) => mock.mockReset()));
  // Some systems cannot remove an open file. Then only closing a spool removes it.
  const refused = new Set();
  unlinkSync.mockImplementation((path) => {
    if (dirname(path) !== folder || refused.has(path)) remove(path);
    refused.add(path);
  });
  writeSync.mockClear();
  await pack(csv, scratch(), { memory: 20_000 });
  const writes = writeSync.mock.calls.length;

  for (const [failing, message] of [
    [1, `the temporary folder ${folder} is full; set TMPDIR`],
    [writes >> 1, `the temporary folder ${folder} is full; set TMPDIR`],
    [writes, `the disk is full while working on ${output}`],
  ]) {
    let left = failing;
    writeSync.mockImplementation((...args) => {
      if (--left === 0) throw Object.assign(new Error('no space'), { code: 'ENOSPC', syscall: 'write' });
      return write(...args);
    });
    await expect(pack(csv, output, { memory: 20_000 })).rejects.toThrow(message);
    expect([readdirSync(folder), readFileSync(output, 'utf8')]).toEqual([[], 'old']);
    expect(readdirSync(dirname(output)).filter((name) => name.endsWith('.partial'))).toEqual([]);
  }
});

test.each([
  [
    {
      'proc/self/cgroup': '0::/a/b\n',
      'sys/fs/cgroup/a/b/memory.max': 'max\n',
      'sys/fs/cgroup/a/memory.max': '7000\n',
    },
  ],
  [{ 'proc/self/cgroup': '0::/\n', 'sys/fs/cgroup/memory.max': '7000\n' }],
  [
    {
      'proc/self/cgroup': '0::/\n',
      'sys/fs/cgroup/memory.max': 'max\n',
      'sys/fs/cgroup/memory.high': '7000\n',
    },
  ],
  [
    {
      'proc/self/cgroup': '5:cpu:/x\n4:memory:/docker/1\n',
      'sys/fs/cgroup/memory/memory.limit_in_bytes': '7000\n',
    },
  ],
  [
    {
      'proc/self/limits': 'Max data size  unlimited\nMax address space  9048  9048',
      'proc/self/status': 'VmSize:\t2 kB',
    },
  ],
])("a container's limit counts: %j", (files) => {
  const root = scratch();
  expect(systemLimit(root)).toBe(Infinity);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  expect(systemLimit(root)).toBe(7000);
});

test('entries whose arrays cannot fit are refused, with what would do', () => {
  totalmem.mockReturnValue(390e6);
  requireCapacity(10e6, false);
  expect(() => requireCapacity(10e6, true)).toThrow(
    /may use 390 MB; allow it 510 MB or more.*at most 6,666,666/,
  );
  totalmem.mockReturnValue(150e6);
  const path = uneven(100_001);
  const stages = [];
  expect(() => plan(path, 't', { key: 'k', onProgress: ({ stage }) => stages.push(stage) })).toThrow(
    /100,001 entries/,
  );
  expect(stages).toEqual([]);

  // Too little memory says nothing of whether a layout's source has changed.
  const growing = uneven(1);
  build(growing, 't', { key: 'k' });
  database(`ATTACH '${path}' AS other; INSERT INTO t SELECT * FROM other.t`, growing);
  expect(() => check(growing)).toThrow(/not enough memory/);
  totalmem.mockReset();
});
