// Needs Debian's dict-freedict-fra-eng and dict-freedict-cym-eng.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { build, importFile, pack } from '../../../src/index.js';
import { openImage } from '../../../src/reader.js';
import { argument, compileDriver, drive } from '../../support/c-reader.js';
import { scratch } from '../../support/harness.js';

const numeral = (digits) => parseInt(Buffer.from(digits.padStart(8, 'A'), 'base64').toString('hex'), 16);

/** Each headword as the index has it and as its article prints it, before the pronunciation and the part of speech. */
function headwordsOf(stem) {
  const data = gunzipSync(readFileSync(`${stem}.dict.dz`));
  const lines = readFileSync(`${stem}.index`, 'utf8')
    .split('\n')
    .filter((line) => line && !line.startsWith('00database'));
  return lines.flatMap((line) => {
    const [word, offset, length] = line.split('\t');
    const article = data.toString('utf8', numeral(offset), numeral(offset) + numeral(length));
    return [word, article.split(/ +[/<]|\n/)[0]].map((key) => [key, article]);
  });
}

test.each(['fra-eng', 'cym-eng'])(
  'every headword of FreeDict %s is found, in JavaScript and in C',
  async (name) => {
    const stem = `/usr/share/dictd/freedict-${name}`;
    const headwords = headwordsOf(stem);
    expect(headwords.filter(([key]) => /['-]/.test(key)).length).toBeGreaterThan(100);
    const [packed, database, plain] = [scratch(), scratch(), scratch()];
    await pack(`${stem}.index`, packed);
    await importFile(database, 'd', `${stem}.index`);
    build(database, 'd', { key: 'key', value: 'value', output: plain });

    for (const image of [packed, plain]) {
      const reader = openImage(readFileSync(image));
      const lacks = (entries, article) => !entries.some(({ value }) => value === article);
      expect(headwords.filter(([key, article]) => lacks(reader.get(key), article))).toEqual([]);
      const answers = drive(compileDriver(), [
        `open ${image} 0 0`,
        ...headwords.map(([key]) => `find ${argument(key, 'text')} - -`),
      ]);
      expect(headwords.filter(([, article], i) => lacks(answers[i + 1].entries(), article))).toEqual([]);
    }
  },
);
