import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import * as lowtree from '../../src/index.js';
import { built, fileWith, scratch, uneven } from '../support/harness.js';

const path = uneven(30);
built(path);
const image = readFileSync(lowtree.exportLayout(path, scratch()).output);
const list = fileWith('a\nb\n', '.txt');
const [key, source] = [{ key: 'k' }, { read: async (at, length) => image.subarray(at, at + length) }];

/** For each function, arguments that are right. */
const CALLS = {
  analyze: [path, {}],
  build: [path, 't', { ...key, replace: true }],
  check: [path, {}],
  drop: [path, 't'],
  exportLayout: [path, scratch(), {}],
  get: [path, 'a', {}],
  importFile: [scratch(), 't', list, {}],
  info: [path, {}],
  list: [path],
  open: [path, {}],
  openImage: [image],
  openSource: [source, {}],
  pack: [list, scratch(), {}],
  plan: [path, 't', key],
  quickestLayout: [path, 't', { ...key, latency: 1, bandwidth: 1000 }],
  rebuild: [path, {}],
  repack: [path, scratch(), {}],
  report: [path, scratch(), {}],
  scan: [path, {}],
  smallestPageForReads: [path, 't', { ...key, reads: 2 }],
  smallestPageSize: [path, 't', { ...key, levels: 2 }],
  tune: [path, 't', key],
};

test.each(Object.keys(CALLS))('%s gives a typed error for an argument of the wrong type', async (name) => {
  for (let i = 0; i < CALLS[name].length; i++) {
    for (const wrong of [true, null, Symbol('wrong'), () => 1]) {
      const outcome = (async () => [...(await lowtree[name](...CALLS[name].with(i, wrong)))])();
      await expect(outcome, `argument ${i} as ${String(wrong)}`).rejects.toBeInstanceOf(lowtree.LowtreeError);
    }
  }
});

test.each([
  [{ key: 5 }, /the key option must be a string, not a number/],
  [{ keys: 'k,v' }, /the keys option must be an array of strings/],
  [{ key: 'k', pageSize: '512' }, /page size must be a whole number.*"512"/],
  [{ key: 'k', pageSize: Symbol('size') }, /page size must be a whole number/],
  [{ key: 'k', onProgress: 1 }, /the onProgress option must be a function/],
  [{ key: 'k', keys: ['k'] }, /the key option or the keys option, not both/],
  [{ keys: [] }, /from 1 to 32/],
  [{ key: 'k', tableBytes: 512 }, /the tableBytes option needs dense: true/],
  [{ key: 'k' }, /already exists; use replace: true/],
  [{}, /the key option/],
])('errors name options, not flags: %o', (options, message) => {
  expect(() => lowtree.build(path, 't', options)).toThrow(message);
});

test('an option that is null counts as absent', () => {
  const [{ key: first }] = lowtree.scan(path, { name: null });
  expect(lowtree.get(path, first, { name: null, near: null })).toHaveLength(1);
  expect(lowtree.plan(path, 't', { key: 'k', value: null, where: null, pageSize: null }).entries).toBe(30);
});

test('an unknown option gets a warning', () => {
  const notices = [];
  lowtree.plan(path, 't', { key: 'k', page_size: 512, onNotice: (notice) => notices.push(notice) });
  expect(notices).toEqual(['the option "page_size" is unknown, and is ignored; did you mean pageSize?']);
});

test('what is open is closed by using', () => {
  let kept;
  {
    using layout = lowtree.open(path, { cacheBytes: 0 });
    using entries = lowtree.scan(path);
    expect(layout.get(entries.next().value.key)).toHaveLength(1);
    kept = { layout, entries };
  }
  expect(() => kept.layout.get('a')).toThrow(/has been closed/);
  expect(kept.entries.next().done).toBe(true);
  // A reader that was left open would keep this writer waiting.
  expect(built(path).entries).toBe(30);
});
