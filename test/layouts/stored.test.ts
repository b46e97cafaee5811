/** Layouts whose rows in the `lowtree_*` tables are not as they were written, and `check` against the source. */
import { expect, test } from 'vitest';
import { check, exportLayout, get, list, open, rebuild } from '../../src/index.js';
import { built, database, fileWith, scratch, uneven } from '../support/harness.js';

function stored(change = '') {
  const path = uneven(40);
  built(path, { pageSize: 128 });
  return database(change, path);
}

test.each([
  ...['0', '1e9', '128.5', `'wide'`].map((size) => [
    `UPDATE lowtree_layouts SET page_size = ${size}`,
    'corrupt',
    /impossible page size/,
  ]),
  ...['{', '{}', '{"key": 5}', '{"keys": "k"}', '{"keys": [5]}'].map((json) => [
    `UPDATE lowtree_layouts SET options = '${json}'`,
    'corrupt',
    /malformed options/,
  ]),
  ['UPDATE lowtree_layouts SET format_version = 99', 'newer-version', /the layout "t"/],
  [`INSERT INTO lowtree_migrations VALUES (99, 'later')`, 'newer-version', /schema/],
  ['DELETE FROM lowtree_pages WHERE page = 1', 'corrupt', /page 1/],
  [`UPDATE lowtree_pages SET data = CAST(data || 'x' AS BLOB) WHERE page = 1`, 'corrupt', /page 1/],
])('after %s, a lookup is an error', (change, code, message) => {
  expect(() => get(stored(change), 'a')).toThrow(
    expect.objectContaining({ code, message: expect.stringMatching(message) }),
  );
});

test('a layout must be named among several, and is not read once it is closed', () => {
  const path = stored();
  built(path, { name: 'second' });
  expect(() => open(path)).toThrow(/several layouts.*"second", "t"/);
  expect(() => open(path, { name: 'third' })).toThrow(/no layout "third"/);
  const layout = open(exportLayout(path, scratch(), { name: 't' }).output);
  layout.close();
  layout.close();
  expect(() => layout.get('a')).toThrow(/has been closed/);
  expect(() => open(fileWith('text'))).toThrow(/not a SQLite database or a lowtree image/);
  expect(() => open(fileWith(''))).toThrow(/is empty/);
  expect(() => open(uneven(1))).toThrow(/has no layout; build.* makes one/);
  expect(list(path).length).toBe(2);
});

test('fresh fails a changed source, and refuses an image', () => {
  const path = stored();
  expect(check(path, { fresh: true }).ok).toBe(true);
  expect(() => check(exportLayout(path, scratch()).output, { fresh: true })).toThrow(
    /image cannot be compared/,
  );
  database('DELETE FROM t WHERE rowid = 1', path);
  expect([check(path).ok, check(path, { fresh: true })]).toMatchObject([true, { ok: false, violations: [] }]);
});

test.each([
  ['a key that no page holds', `INSERT INTO t VALUES (printf('%.*c', 70000, 'k'), 1)`],
  [
    'another collation for the same order',
    'ALTER TABLE t RENAME TO old; CREATE TABLE t(k TEXT COLLATE NOCASE, v TEXT); INSERT INTO t SELECT * FROM old',
  ],
])('a source with %s has changed', (_, change) => expect(check(stored(change)).source).toBe('changed'));

test('a changed source is built again even where the stored fold table is damaged', () => {
  const path = uneven(40);
  built(path, { collate: 'unicode' });
  database(
    'DELETE FROM t WHERE rowid = 1; UPDATE lowtree_pages SET data = zeroblob(4096) WHERE page = 0',
    path,
  );
  expect(rebuild(path).rebuilt).toMatchObject([{ entries: 39 }]);
});

test("the caller's own error passes through check and rebuild as it is", () => {
  const [path, cancelled] = [stored(), new Error('cancelled')];
  const onProgress = ({ stage }) => {
    if (stage === 'Reading rows') throw cancelled;
  };
  for (const job of [check, rebuild]) expect(() => job(path, { onProgress })).toThrow(/^cancelled$/);
});
