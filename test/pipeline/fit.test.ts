import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { GUIDES } from '../../src/format/spec.js';
import { build, check, exportLayout, pack, plan, rebuild, tuneFile } from '../../src/index.js';
import { readerBytes } from '../../src/pipeline/firmware.js';
import { sum } from '../support/exhaustive.js';
import { expectFirmwareToWork, twoScripts } from '../support/fitted.js';
import { built, database, lowtree, scratch, uneven } from '../support/harness.js';

const path = uneven(3000);
const COLUMNS = { key: 'k', value: 'v' };
const dictionary = twoScripts(600);

test.each([
  { ram: 1400, sector: 128 },
  { ram: 3000, sector: 256, latency: 0.01 },
  { ram: 4096, sector: 512, latency: 20 },
])('no layout that fits is much quicker, or as quick and smaller: %j', (device) => {
  const { ram, sector, latency = 1 } = device;
  const all = [];
  // With these guides and distinct keys, each level in RAM saves every lookup one read.
  for (const guides of GUIDES.filter((design) => design !== 'word')) {
    for (let pageSize = sector; pageSize < ram - readerBytes({}); pageSize += sector) {
      const { byLevel, reads, longestKey, tableBytes, bytes } = plan(path, 't', {
        ...COLUMNS,
        guides,
        pageSize,
      });
      byLevel.forEach((_, cachedLevels) => {
        const pages = 1 + sum(byLevel.slice(0, cachedLevels).map((level) => level.pages));
        const reader = readerBytes({
          DELTA: +(guides === 'delta'),
          KEEP: +(cachedLevels > 0),
          SECTOR: sector,
        });
        const ramBytes = reader + longestKey + tableBytes + pages * pageSize;
        const ms = (reads.mean - cachedLevels) * (latency + pageSize / 1000);
        if (ramBytes <= ram) all.push({ guides, pageSize, cachedLevels, ramBytes, ms, bytes });
      });
    }
  }
  const fitted = built(path, device);
  const { ramBytes, cachedLevels, ms, budget } = fitted.device;
  expect(all).toContainEqual({
    guides: fitted.guides,
    pageSize: fitted.pageSize,
    cachedLevels,
    ramBytes,
    ms: expect.closeTo(ms, 9),
    bytes: fitted.bytes,
  });
  expect(sum(Object.values(budget))).toBe(ramBytes);
  expect(
    all.filter((other) => other.ms * 1.05 < ms || (other.ms <= ms && other.bytes < fitted.bytes)),
  ).toEqual([]);
});

test.each([
  [{ dense: true, collate: 'unicode', sector: 512 }, { pageSize: 512 }],
  [{ dense: true, tableBytes: 1000 }, { pageSize: 128 }],
  [{ collate: 'unicode', mapped: true, pageSize: 300, features: ['suggest', 'browse'] }, { pageSize: 300 }],
  [{ dense: true, collate: 'unicode', tablesInFlash: true, pageSize: 300 }, { pageSize: 300 }],
  [
    { compress: true, guides: 'word' },
    { pageSize: 128, guides: 'word' },
  ],
])('the least RAM that the error gives is enough, and a byte less is not: %j', async (options, expected) => {
  const output = scratch();
  const within = (ram) => pack(dictionary.path, output, { ...options, headers: true, ram });
  const least = Number(/would do is (\d+) bytes/.exec(await within(0).catch(String))[1]);
  await expect(within(least - 1)).rejects.toThrow(`would do is ${least} bytes`);
  expect(existsSync(output)).toBe(false);
  const { pageSize, guides, device, tableBytes } = await within(least);
  expect(device.ramBytes).toBe(least);
  expect({ pageSize, guides }).toMatchObject(expected);
  if (options.tableBytes) expect(tableBytes).toBeGreaterThan(900);
  expect(check(output).ok).toBe(true);
});

test.each([
  [{ key: 'k', value: 'v' }, false],
  [{ key: 'k', values: ['v', 'k'] }, true],
  [{ keys: ['k', 'v'] }, true],
])('the C reader needs LOWTREE_PARTS for the parts of a key or a value: %j', (columns, needsParts) => {
  const { device } = build(uneven(20), 't', { ...columns, ram: 4096, pageSize: 1024, output: scratch() });
  expect(device.switches.includes('LOWTREE_PARTS=1')).toBe(needsParts);
});

test('scores bring the switch and the buffer of completions', () => {
  const { device } = build(uneven(20), 't', { key: 'k', score: 'rowid', ram: 4096, output: scratch() });
  expect(device).toMatchObject({
    switches: expect.arrayContaining(['LOWTREE_COMPLETE=1']),
    featureBuffers: [{ feature: 'complete' }],
  });
});

test('a stored layout is fitted again when it is rebuilt', () => {
  const growing = uneven(20);
  const device = { ram: 2500, sector: 128, collate: 'unicode', features: ['browse'] };
  const before = built(growing, device);
  database(`ATTACH '${path}' AS other; INSERT INTO t SELECT * FROM other.t`, growing);
  const [after] = rebuild(growing).rebuilt;
  expect(after).toEqual({
    ...build(growing, 't', { ...COLUMNS, ...device, replace: true }),
  });
  expect(after.pageSize).not.toBe(before.pageSize);
});

test.each([
  [/sector option needs the ram option/, { sector: 512 }],
  [/tablesInFlash option needs the ram option/, { tablesInFlash: true }],
  [/pageSize: 700 is not a multiple of sector: 512/, { ram: 4096, sector: 512, pageSize: 700 }],
  [/sector option must be a whole number from 1/, { ram: 4096, sector: 0 }],
  [/features option needs the ram option/, { features: ['suggest'] }],
  [/a feature must be .*suggest/, { ram: 4096, features: ['spell'] }],
  [/bandwidth option must/, { ram: 4096, bandwidth: 0 }],
])('a refusal says %s', (message, options) => {
  expect(() => build(path, 't', { ...COLUMNS, ...options, output: scratch() })).toThrow(message);
});

test('a layout with no coding tables has none to export', () => {
  const { output } = build(path, 't', { ...COLUMNS, output: scratch() });
  expect(() => exportLayout(output, scratch(), { tables: true })).toThrow(/no coding tables/);
});

test.each([
  { ram: 4096, sector: 512 },
  { ram: 3072, sector: 256, tablesInFlash: true, features: ['suggest', 'browse', 'metadata', 'complete'] },
  { ram: 1024, mapped: true },
])('the C in the summary opens the image, and reads as it says: %j', (device) =>
  expectFirmwareToWork(
    dictionary,
    device,
    'cc',
    () => ['-fsanitize=address'],
    (program) => [program, []],
  ),
);

test('tune takes a file as pack does', async () => {
  const options = { headers: true, dense: true, collate: 'nocase' };
  const { rows } = await tuneFile(dictionary.path, options);
  for (const row of rows.filter(({ pageSize }) => pageSize === 256))
    expect(
      await pack(dictionary.path, scratch(), { ...options, guides: row.guides, pageSize: 256 }),
    ).toMatchObject(row);
  const { layout } = await tuneFile(dictionary.path, { headers: true, levels: 2, guides: 'delta' });
  const { stdout } = lowtree(['tune', dictionary.path, '--headers', '--levels', 2, '--guides', 'delta']);
  expect(stdout).toContain(`delta guides is ${layout.pageSize} bytes`);
  await expect(tuneFile(dictionary.path, { levels: 2, reads: 2 })).rejects.toThrow(/only one of/);
});

test('where the coding tables leave little room, the layout still fits', async () => {
  const { device } = await pack(dictionary.path, scratch(), {
    headers: true,
    dense: true,
    guides: 'prefix',
    ram: 1800,
  });
  expect(device.ramBytes).toBeLessThanOrEqual(1800);
  expect(device.cachedLevels).toBeGreaterThanOrEqual(0);
});

test('a set whose only key is empty still gets a key buffer, since C has no empty arrays', () => {
  const empty = database(`CREATE TABLE t(k); INSERT INTO t VALUES ('')`);
  expect(build(empty, 't', { key: 'k', ram: 2000 }).device.budget.keyBuffer).toBe(1);
});
