/** What people give in place of a set's main file. */
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { importFile, pack } from '../../../src/index.js';
import { readDictionary, writeDictd, writeStarDict } from '../../support/dictionaries.js';
import { fileWith, scratch } from '../../support/harness.js';

const ROWS = [['cat', 'chat']];

test('a folder stands for the one dictionary in it, or in a folder that it holds', async () => {
  const [first, second, outer] = [dirname(writeStarDict(ROWS)), dirname(writeDictd(ROWS)), scratch()];
  await expect(pack((mkdirSync(outer), outer), scratch())).rejects.toThrow('is a folder');
  // macOS puts such files in archives.
  writeFileSync(join(first, '._set.ifo'), '');
  cpSync(first, join(outer, 'a'), { recursive: true });
  for (const folder of [first, second, outer]) expect((await readDictionary(folder)).rows).toEqual(ROWS);
  expect((await importFile(scratch(), 'd', second)).format).toBe('dictd');
  await expect(pack(first, join(first, 'set.idx'))).rejects.toThrow('the source itself');
  cpSync(second, join(outer, 'b'), { recursive: true });
  await expect(pack(outer, scratch())).rejects.toThrow(
    /holds 2 dictionaries; give one of .*a.set\.ifo, .*b.set\.index$/,
  );
});

test.each([
  ['.zip', '504b0304', /: unzip \S+\.zip$/],
  [' x.TAR.GZ', gzipSync(`${'\0'.repeat(257)}ustar\x0000`).toString('hex'), /: tar -xf ".+ x\.TAR\.GZ"$/],
  ['.tar.bz2', '425a6839314159265359', /: tar -xf \S+\.tar\.bz2$/],
  ['.txz', 'fd377a585a00', /: tar -xf \S+\.txz$/],
  ['.tar.zst', '28b52ffd', /: tar -xf \S+\.tar\.zst$/],
  ['.xlsx', '504b0304', /save it as CSV/],
  ['.txt.xz', 'fd377a585a00', /pipe it through unxz/],
])('%s gets the command that unpacks it', async (ending, hex, message) => {
  const path = fileWith(Buffer.from(hex, 'hex'), ending);
  for (const tabfile of [false, true])
    await expect(pack(path, scratch(), { tabfile })).rejects.toThrow(message);
});

test.each(['%%%', '|', ';', ',', '/', '@@'])(
  'headwords that dictfmt separated by %s are found as printed',
  async (separator) => {
    const article = `${['C#', '.NET', '-able'].join(separator)}\n  text\n`;
    const { rows } = await readDictionary(writeDictd(['able', 'c', 'net'].map((word) => [word, article])));
    expect(rows.map(([word]) => word).join(' ')).toBe('-able able C# C c .NET NET net');
  },
);

test("a mark within a headword is no separator, and text's options are not a dictionary's", async () => {
  const set = writeDictd(['andor', 'or'].map((word) => [word, 'and/or, or\n']));
  const { rows, notices } = await readDictionary(set, { trim: true });
  expect(rows.map(([word]) => word)).toContain('and/or');
  expect(notices).toEqual([expect.stringMatching(/^ignored the options for text files/)]);
});
