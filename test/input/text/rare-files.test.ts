/** Shapes of files that only one branch of the readers tells apart. */
import { describe, expect, test } from 'vitest';
import { JsonScanner, NEEDS_MORE } from '../../../src/input/text/json/scanner.js';
import { TextWindow } from '../../../src/input/text/window.js';
import { imported, inChunks, read, rows } from './reading.js';

test.each([
  ['{"rows":[{"a":1},{"a":2}]}', '.json', {}, /took "rows" as the only key/],
  ['two words\na;b\nc;d\ne;f\n', '.csv', {}, /did not take ";" as the delimiter, since line 1.*skipLines: 1/],
  ['cat,chat\ndog,chien\n', '.csv', {}, /took line 1 .* as the header/],
])('%j gets a notice', async (text, extension, options, notice) => {
  expect((await read(text, extension, options)).notices).toContainEqual(expect.stringMatching(notice));
});

test('a type for a column that is absent is refused before the rows are read', async () => {
  await expect(read('id,name\n1,a\n2,"b\n', '.csv', { type: { uid: 'hex' } })).rejects.toThrow(/names "uid"/);
});

test('a short row of wide spaces is skipped as empty', async () => {
  expect(await imported('id,name\n1,a\n\u3000\n2,b\n', '.csv')).toEqual(rows('id,name / 1,a / 2,b'));
});

test('a failure of the stream under gzip is not called damage', async () => {
  async function* failing() {
    yield Buffer.concat([Buffer.from('1f8b0800000000000003000080ff7f', 'hex'), Buffer.alloc(300, 'a')]);
    throw new RangeError('the cable');
  }
  await expect(read(failing(), '-')).rejects.toThrow(/^the cable$/);
});

test('a number at the end of the text at hand waits for more', () => {
  expect(() => new JsonScanner().moveTo(Buffer.from('1e'), 0, 1, false).value(1)).toThrow(NEEDS_MORE);
});

describe('skipping lines', () => {
  test('takes a CRLF that is cut in two for one line end', async () => {
    const window = new TextWindow(inChunks('a\r\nb\r\nc', 2));
    await window.fill(1);
    await window.skipLines(2);
    expect([String(window.rest), window.line]).toEqual(['c', 3]);
  });

  test('passes a last line that has no end', async () => {
    expect(await imported('a\nb', '.txt', { skipLines: 2 })).toEqual([['key']]);
  });
});
