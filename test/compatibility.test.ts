/** The two promises: what a release stored still opens, and what it exported is still there. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import * as library from '../src/index.js';
import * as reader from '../src/reader.js';
import { compileDriver, drive } from './support/c-reader.js';
import { fileWith, ROOT } from './support/harness.js';
import { select } from './support/tables.js';

const fixture = (name) => join(ROOT, 'test/fixtures', name);
let driver;
beforeAll(() => void (driver = compileDriver()));

test.each([
  ['set', 'words', 'NULL', 'BINARY'],
  ['compressed', 'words', 'v', 'NOCASE'],
  ['mixed', 'mixed', 'v', 'RTRIM'],
])(
  'the version 1 layout "%s" opens whole, in its database and as an image',
  (name, table, value, collation) => {
    const [database, image] = [fileWith(readFileSync(fixture('v1.db'))), fixture(`v1-${name}.lt`)];
    const entries = select(database, 'k', value, `FROM ${table} ORDER BY k COLLATE ${collation}, rowid`);
    library.build(database, table, { key: 'k', name: 'added later' });
    expect(library.check(database, { name })).toMatchObject({ ok: true, source: 'unchanged' });
    expect(library.check(image).ok).toBe(true);
    expect([...library.scan(database, { name })]).toEqual(entries);

    const opened = reader.openImage(readFileSync(image));
    expect([...opened.scan()]).toEqual(entries);
    for (const entry of entries) expect(opened.get(entry.key)).toContainEqual(entry);
    expect(drive(driver, [`open ${image} 0 0`, 'range - - -'], opened.info.keyType)[1].entries()).toEqual(
      entries,
    );
  },
);

test('the exports are these, on purpose', () => {
  const reading = ['LowtreeError', 'RawText', 'openImage', 'openSource', 'openUrl'];
  const commands =
    'analyze build check drop exportLayout get importFile list open plan repack report scan smallestPageSize solve tune';
  const research = 'bottleneck hybrid limitedDuration planModel singleStart singleStartBackwards';
  expect(Object.keys(reader).sort()).toEqual(reading);
  expect(Object.keys(library).sort()).toEqual(
    [...reading, ...commands.split(' '), ...research.split(' ')].sort(),
  );
});
