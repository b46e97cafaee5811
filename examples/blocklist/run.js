// A table for firmware: a blocklist of domain names in mapped flash, beside a binary search of a sorted array.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { exportLayout, open, pack } from 'lowtree';
import { folder } from '../folder.js';

const FLASH_PAGE = 256;
const keyOf = (name) => [...`.${name}`].reverse().join('');

// Made-up names. None lies within another, so that the array too needs only one search.
const WORDS =
  'ad app bid box cdn click data go hub lab link max media net pix pop pro stat tag track web zone'.split(
    ' ',
  );
function nameOf(number) {
  const [a, b, c, d, ...rest] = createHash('sha1').update(String(number)).digest();
  const letters = String.fromCharCode(...rest.slice(0, 3 + (c % 5)).map((byte) => 97 + (byte % 26)));
  return `${WORDS[a % WORDS.length]}${letters}${WORDS[b % WORDS.length]}.${['com', 'com', 'net', 'org', 'io'][d % 5]}`;
}
const keys = [...new Set(Array.from({ length: 100_000 }, (_, i) => keyOf(nameOf(i))))].sort();

const [list, source, program] = ['keys.txt', 'image.c', 'blocklist'].map((name) => join(folder, name));
writeFileSync(list, keys.join('\n'));
const options = {
  inputFormat: 'lines',
  collate: 'nocase',
  dense: true,
  mapped: true,
  ram: 2048,
  features: ['browse'],
};
const image = await pack(list, join(folder, 'image.lt'), { ...options, pageSize: FLASH_PAGE });
exportLayout(image.output, source, { format: 'c', symbol: 'blocklist' });

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const switches = ['LOWTREE_MINIMAL', ...image.device.switches].map((name) => `-D${name}`);
const sources = [here('blocklist.c'), here('../../c/lowtree.c'), source];
execFileSync('cc', ['-Os', ...switches, `-I${here('../../c')}`, ...sources, '-o', program]);
execFileSync(program, [nameOf(1), `WWW.${nameOf(1)}`, `not-${nameOf(1)}`], { stdio: 'inherit' });

// The array is a 4-byte offset for each key, and then the keys.
const offsets = [4 * keys.length];
for (const key of keys) offsets.push(offsets.at(-1) + key.length);

function searchArray(sought, read) {
  for (let low = 0, high = keys.length; low < high;) {
    const middle = (low + high) >> 1;
    for (const offset of [4 * middle, offsets[middle]]) read(Math.floor(offset / FLASH_PAGE));
    if (keys[middle] <= sought) low = middle + 1;
    else high = middle;
  }
}

// Half of these names are blocked by a parent domain. A page counts once in a search, however often it is used.
const queries = Array.from({ length: 2000 }, (_, i) => keyOf(`www.${nameOf(i * 100)}`));
function meanPages(search) {
  const pages = new Set();
  queries.forEach((key, i) => search(key, (page) => pages.add(`${i} ${page}`)));
  return (pages.size / queries.length).toFixed(1);
}
function searchImage(key, onPageRead) {
  const reader = open(image.output, { onPageRead });
  reader.longestPrefix(key);
  reader.close();
}
console.log(`${keys.length} names, in flash pages of ${FLASH_PAGE} bytes`);
console.log(`Sorted array: ${offsets.at(-1)} bytes, and ${meanPages(searchArray)} pages read a lookup`);
console.log(`lowtree:      ${image.bytes} bytes, and ${meanPages(searchImage)} pages read a lookup`);
