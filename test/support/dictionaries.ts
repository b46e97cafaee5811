/** Writes StarDict and dictd sets, and reads dictionaries into plain arrays. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { openDictionary } from '../../src/input/dictionaries/open.js';
import { scratch } from './harness.js';

export const bytesOf = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

export function bigEndian(value, length = 4) {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt(value));
  return bytes.subarray(8 - length);
}

/** Writes files named by their endings into a new folder, and returns the path of the first. */
export function writeSet(files) {
  const folder = scratch();
  mkdirSync(folder);
  for (const [ending, content] of Object.entries(files))
    writeFileSync(join(folder, `set${ending}`), /\.[dg]z$/i.test(ending) ? gzipSync(content) : content);
  return join(folder, `set${Object.keys(files)[0]}`);
}

export const sibling = (path, ending) => path.replace(/\.\w+$/, ending);
export const change = (path, edit) => writeFileSync(path, edit(readFileSync(path)));

/** Lays `[word, article, ...more]` out as data and `[word, offset, size, ...more]`. Equal articles share a range. */
function laidOut(entries) {
  const offsets = new Map();
  const parts = [];
  let length = 0;
  const ranges = entries.map(([word, article, ...more]) => {
    const bytes = Buffer.from(article);
    const name = bytes.toString('latin1');
    if (!offsets.has(name)) {
      offsets.set(name, length);
      parts.push(bytes);
      length += bytes.length;
    }
    return [word, offsets.get(name), bytes.length, ...more];
  });
  return { data: Buffer.concat(parts), ranges };
}

/**
 * `entries` are `[word, article]`, or else `{ data, ranges }`; `synonyms` are `[word, position]`. `info` adds lines
 * to the .ifo, and drops those that it sets to undefined. Returns the .ifo's path.
 */
export function writeStarDict(entries, { synonyms = [], info = {}, compressed = false, bits = 32 } = {}) {
  const { data, ranges } = Array.isArray(entries) ? laidOut(entries) : entries;
  const index = Buffer.concat(
    ranges.map(([word, offset, size]) => bytesOf(word, '\0', bigEndian(offset, bits / 8), bigEndian(size))),
  );
  const lines = Object.entries({
    version: '3.0.0',
    bookname: 'Test',
    wordcount: ranges.length,
    synwordcount: synonyms.length || undefined,
    idxfilesize: index.length,
    idxoffsetbits: bits === 64 ? 64 : undefined,
    sametypesequence: 'm',
    ...info,
  }).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}\n`));
  const files = {
    '.ifo': `StarDict's dict ifo file\n${lines.join('')}`,
    [compressed ? '.idx.gz' : '.idx']: index,
    [compressed ? '.dict.dz' : '.dict']: data,
  };
  if (synonyms.length > 0) {
    const records = synonyms.map(([word, position]) => bytesOf(word, '\0', bigEndian(position)));
    files[compressed ? '.syn.dz' : '.syn'] = Buffer.concat(records);
  }
  return writeSet(files);
}

const DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const numeral = (value) => (value < 64 ? '' : numeral(Math.floor(value / 64))) + DIGITS[value % 64];

/** `entries` are `[word, article, spelling?]`, or else `{ data, ranges }`. Returns the .index's path. */
export function writeDictd(entries, { compressed = false } = {}) {
  const { data, ranges } = Array.isArray(entries) ? laidOut(entries) : entries;
  const lines = ranges.map(([word, offset, size, spelling]) =>
    bytesOf(
      word,
      `\t${numeral(offset)}\t${numeral(size)}`,
      spelling === undefined ? '' : `\t${spelling}`,
      '\n',
    ),
  );
  return writeSet({ '.index': Buffer.concat(lines), [compressed ? '.dict.dz' : '.dict']: data });
}

/** `rows` are `[word, article]`. It throws where a reader breaks its promises to the sink. */
export async function readDictionary(path, options = {}) {
  const strict = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  const [articles, rows, notices] = [[], [], []];
  const metadata = await openDictionary(path, {
    onNotice: (notice) => notices.push(notice),
    ...options,
  }).read({
    addArticle(bytes, isText) {
      articles.push(isText ? strict.decode(bytes) : Buffer.from(bytes));
    },
    addWord(word, article) {
      if (articles[article] === undefined) throw new Error(`there is no article ${article}`);
      rows.push([strict.decode(word), articles[article]]);
    },
  });
  return { rows, articles, metadata, notices };
}
