/** The report's HTML, and the parts of its script that need no browser. */
import fc from 'fast-check';
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { toHex } from '../../src/format/bytes.js';
import { encodeParts } from '../../src/format/composite-key.js';
import { encodeKey } from '../../src/format/keys.js';
import { build, exportLayout, info, open, openImage, pack, report } from '../../src/index.js';
import { guideText } from '../../src/report/client/guide-text.js';
import { Router } from '../../src/report/client/route.js';
import { recodeKeys } from '../../src/report/recode-keys.js';
import { recoverTree } from '../../src/report/recover-tree.js';
import { writeStarDict } from '../support/dictionaries.js';
import { database, lowtree, query, ROOT, scratch, series, uneven, withDb } from '../support/harness.js';
import { create, layouts } from '../support/model.js';

const FIXTURES = join(ROOT, 'test/fixtures');
const htmlOf = (source, options) => readFileSync(report(source, scratch('.html'), options).output, 'utf8');
const dataOf = (html) => JSON.parse(html.match(/json">(.*)<\/script>/)[1]);
const grouped = (number) => number.toLocaleString('en-US');
const buildT = (path, options) => build(path, 't', { key: 'k', value: 'v', ...options });

function expectFigures(html, plan) {
  const both = (cell) => [cell(plan.greedy), cell(plan)];
  const rows = [...html.matchAll(/"row">(.*)<td>(.*)<td>(.*)/g)].map(([, label, ...cells]) => [label, cells]);
  expect(Object.fromEntries(rows)).toEqual({
    Levels: both(({ levels }) => grouped(levels)),
    'Mean reads': both(({ reads }) => reads.mean.toFixed(2)),
    'Worst reads': both(({ reads }) => grouped(reads.worst)),
    Pages: both(({ pages }) => grouped(pages)),
    'Overflow pages': both(() => grouped(plan.overflowPages)),
    Bytes: both(({ bytes }) => grouped(bytes)),
  });
  expect(html).toContain(`fewer than ${grouped(plan.leastPages)} page`);
  expect(html).toContain(
    `${grouped(plan.pageSize)} bytes for a page and ${grouped(plan.longestKey)} for a key`,
  );
  expect(html.match(/tables take ([\d,]+)/)?.[1] ?? '0').toBe(grouped(plan.tableBytes));
}

/** As one would type it, or undefined for what cannot be. */
function typed(part, keyType) {
  if (part === null) return '\\N';
  if (typeof part === 'string') return keyType === 'text' ? part : `'${part}'`;
  if (part instanceof Uint8Array) return `x'${toHex(part)}'`;
  if (typeof part === 'bigint') return String(part);
  return Number.isFinite(part) ? part.toExponential() : undefined;
}

function expectRoutes(html, path) {
  const { rules, trees } = dataOf(html);
  const router = new Router(rules, trees.lowest);
  const sql = 'SELECT min(page) FROM lowtree_tree WHERE level NOT NULL GROUP BY level ORDER BY level';
  const firstPages = query(path, sql).flat();
  let read = [];
  using layout = open(path, { cacheBytes: 0, onPageRead: (page) => read.push(page) });
  for (const { key } of [...layout.scan()]) {
    const texts = (Array.isArray(key) ? key : [key]).map((part) => typed(part, rules.keyType));
    if (texts.includes(undefined)) continue;
    read = [];
    layout.get(key);
    const pages = router.route(texts).map(({ level, index }) => firstPages[level] + index);
    expect(pages).toEqual([...new Set(read)].slice(0, pages.length));
  }
}

test('any image gives the figures that build gave, and the paths that a reader takes', () => {
  fc.assert(
    fc.property(layouts, (layout) => {
      const path = create(layout);
      const plan = build(path, 't', layout.options);
      const html = htmlOf(exportLayout(path, scratch()).output);
      expectFigures(html, plan);
      expectRoutes(html, path);
    }),
    { numRuns: Number(process.env.RUNS ?? 12), seed: Number(process.env.SEED ?? 1), endOnFailure: true },
  );
});

test.each(['prefix', 'word', 'delta'])(
  'a dense image with runs of equal values is priced exactly, with %s guides',
  (guides) => {
    const path = uneven(
      3000,
      `UPDATE t SET v = CASE rowid % 50
      WHEN 0 THEN (SELECT group_concat(k) FROM t WHERE rowid <= 30) || (rowid % 7)
      WHEN 1 THEN 'see ' || k ELSE substr(k, 1, 3) END`,
    );
    const plan = buildT(path, { dense: true, tableBytes: 512, pageSize: 128, guides });
    expect(plan.overflowPages).toBeGreaterThan(0);
    expectFigures(htmlOf(path), plan);
  },
);

test('a gain draws two trees, and a tie one', () => {
  const path = uneven(2500);
  const gain = buildT(path, { name: 'gain', pageSize: 160, guides: 'word' });
  buildT(path, { name: 'tie' });
  const [two, one] = ['gain', 'tie'].map((name) => htmlOf(path, { name }));
  expect(two).toContain(`${gain.levels} levels, where greedy needs ${gain.greedy.levels}.`);
  expect(one).toContain('2 levels: a tie with greedy.');
  expect([two, one].map((html) => html.match(/aria-label="A tree/g).length)).toEqual([2, 1]);
  expect(one).toContain('<title>Layout of tie');
});

test("greedy's figures are called estimates where the database recorded others", () => {
  const path = uneven(500);
  const { greedy } = buildT(path, { pageSize: 256 });
  database('UPDATE lowtree_layouts SET greedy_pages = greedy_pages + 1', path);
  const html = htmlOf(path);
  expect(html).toContain(`greedy had ${greedy.levels} levels and ${greedy.pages + 1} pages`);
  expect(html).toContain(`Pages<td>about ${greedy.pages}<td>`);
  expect(html).not.toMatch(/No tree|No layout/);
});

test('uncoded keys get the sizes that the image would give them, unless its writer spelled otherwise', () => {
  const path = uneven(100);
  buildT(path, { value: undefined, dense: true });
  const { costs } = recoverTree(openImage(readFileSync(exportLayout(path, scratch()).output)), {
    memory: 1e6,
  });
  const { entries, neighbours } = costs.contents;
  const { keyStarts, restartInterval, tables } = costs.sizes;
  const keys = { entries, shared: neighbours.shared, restartInterval };
  const stored = Uint32Array.from(keyStarts.subarray(1), (end, entry) => end - keyStarts[entry]);
  const bits = stored.slice().fill(0, 20);
  expect([recodeKeys(keys, tables.keyTokens, bits), bits]).toEqual([true, stored]);
  bits[7]++;
  expect(recodeKeys(keys, tables.keyTokens, bits)).toBe(false);
});

test.each(readdirSync(FIXTURES).filter((name) => name.endsWith('.lt')))('the stored %s is drawn', (name) => {
  const { pages } = info(join(FIXTURES, name));
  expect(htmlOf(join(FIXTURES, name))).toMatch(new RegExp(`>Pages<td>.*<td>${grouped(pages)}\n`));
});

test("the title has a dictionary's own", async () => {
  const source = writeStarDict([['cat', 'a pet']], { info: { bookname: 'Cats & <dogs>' } });
  const { output } = await pack(source, scratch('.lt'));
  expect(htmlOf(output)).toContain(`<title>Layout of Cats &#38; &#60;dogs&#62; (${basename(output)})`);
});

test('a guide shows what it has of a character, a number or a part', () => {
  const rules = (keyType, parts = 0) => ({ keyType, parts: Array(parts).fill({}), guides: 'form-prefix' });
  const starts = (of, bytes) => Array.from(bytes, (_, i) => guideText(of, bytes.subarray(0, i + 1)));
  expect(starts(rules('text'), encodeKey('ż€\n', 'text'))).toEqual([
    '\\xC5',
    'ż',
    'ż\\xE2',
    'ż\\xE2\\x82',
    'ż€',
    'ż€\\x0A',
  ]);
  expect(starts(rules('tagged'), encodeKey(0x2345n, 'tagged'))).toEqual(['256', '8960', '9029']);
  expect(starts(rules('tagged'), encodeKey(-300n, 'tagged'))).toEqual(['-65536', '-512', '-300']);
  expect(starts(rules('tagged'), encodeKey(1.5, 'tagged')).slice(1, 4)).toEqual(['1', 'just above 1', '1.5']);
  expect(starts(rules('composite', 3), encodeParts([7n, 'é', null], 3))).toEqual([
    '(0)',
    '(7)',
    '(7)',
    '(7, )',
    '(7, \\xC3)',
    '(7, é)',
    '(7, é)',
    '(7, é, NULL)',
  ]);
});

test('a report reads a connection, writes to stdout, and vets its arguments', () => {
  const path = uneven(50);
  buildT(path);
  const html = htmlOf(path);
  expect(withDb(path, htmlOf)).toBe(html);
  expect(lowtree(['report', path, '-o', '-']).stdout).toBe(html);
  for (const wrong of [[7, 'a'], [path], [path, scratch(), null], [path, scratch(), { name: 7 }]])
    expect(() => report(...wrong)).toThrow(expect.objectContaining({ code: 'invalid-argument' }));
});

test('a report stays under 5 MB however many guides there are', () => {
  const path = database(
    `CREATE TABLE t(k, v); ${series(12_000)} INSERT INTO t SELECT printf('%06d%.900c', i, 'k'), NULL FROM n`,
  );
  const { byLevel } = buildT(path, { pageSize: 1024, guides: 'word' });
  expect(900 * byLevel.at(-1).pages).toBeGreaterThan(5e6);
  expect(report(path, scratch('.html')).bytes).toBeLessThan(5e6);
});
