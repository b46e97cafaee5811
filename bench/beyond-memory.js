// Keys that do not fit the memory given. URLS and SHORT_KEYS set their numbers, and MEMORY the bytes.
import { closeSync, openSync, rmSync, statSync, writeSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { open } from 'lowtree';
import { fresh, LOWTREE, race, run, table, whole, WORK } from './tools.js';

const URLS = Number(process.env.URLS ?? 10e6);
const SHORT_KEYS = Number(process.env.SHORT_KEYS ?? 10e6);
/** As 400 MB is to 100 million URLs. */
const memoryFor = (count) => Number(process.env.MEMORY ?? Math.min(400e6, 4 * count));
const SAMPLES = 500;

/** A permutation of the 32-bit numbers. */
function mix(n) {
  n = Math.imul(n ^ (n >>> 16), 0x7feb352d);
  n = Math.imul(n ^ (n >>> 15), 0x846ca68b);
  return (n ^ (n >>> 16)) >>> 0;
}

const SYLLABLES = [...'bcdfghklmnprstvz'].flatMap((first) => [...'aeiou'].map((second) => first + second));
const word = (n) =>
  Array.from({ length: 3 + (n % 4) }, (_, i) => SYLLABLES[mix(8 * n + i) % SYLLABLES.length]).join('');
const pieces = (count, make) => Array.from({ length: count }, (_, n) => Buffer.from(make(n)));
const HOSTS = pieces(1 << 16, (n) => `https://www.${word(n)}.${['com', 'org', 'net', 'de'][n & 3]}`);
const FOLDERS = pieces(1 << 12, (n) => `/${word(n)}`);
const NAMES = pieces(1 << 16, (n) => `/${word(n)}-${word(3 * n + 1)}-${word(5 * n + 2)}.html?id=`);
const HEX = Buffer.from('0123456789abcdef');

function putHex(n, digits, bytes, at) {
  for (; digits > 0; digits--, n >>>= 4) bytes[at++] = HEX[n & 15];
  return at;
}

function put(piece, bytes, at) {
  bytes.set(piece, at);
  return at + piece.length;
}

/** Each writes key i, and returns its end. All keys differ, and come in no order. Some hosts have many more pages than others. */
function putUrl(i, bytes, at) {
  const [id, other] = [mix(i), mix(~i)];
  at = put(HOSTS[((id & 0xffff) * (other & 0xffff)) >>> 16], bytes, at);
  at = put(FOLDERS[id >>> 28], bytes, at);
  at = put(FOLDERS[(id >>> 16) & 0xfff], bytes, at);
  return putHex(id, 8, bytes, put(NAMES[other >>> 16], bytes, at));
}
const putShort = (i, bytes, at) => putHex(mix(~i), 4, bytes, putHex(mix(i), 8, bytes, at));

function list(name, count, putKey) {
  const path = fresh(name);
  const [fd, bytes] = [openSync(path, 'w'), Buffer.alloc(1 << 20)];
  for (let i = 0, at = 0; i < count; i++) {
    at = putKey(i, bytes, at);
    bytes[at++] = 10;
    if (at > bytes.length - 1000 || i === count - 1) at -= writeSync(fd, bytes, 0, at);
  }
  closeSync(fd);
  return path;
}

/** Finds a sample, and no key from past the list's end, in both readers. */
function lookUp(image, count, putKey) {
  const sources = ['lookup', 'print', 'lowtree'].map((name) => `../examples/embedded/${name}.c`);
  const program = fresh('lookup');
  run('cc', ['-O2', '-o', program, ...sources.map((path) => fileURLToPath(new URL(path, import.meta.url)))]);
  const bytes = Buffer.alloc(1000);
  const keyOf = (i) => bytes.toString('latin1', 0, putKey(i, bytes, 0));
  const reader = open(image);
  for (let sample = 0; sample < SAMPLES; sample++) {
    const key = keyOf(Math.floor((sample * count) / SAMPLES));
    const found = reader.get(key)[0]?.key === key && run(program, [image, key]) === `${key}\n`;
    if (!found || reader.get(keyOf(count + sample)).length > 0)
      throw new Error(`a lookup of ${key} is wrong`);
  }
  reader.close();
}

function job(name, count, putKey, withPeer) {
  const [source, image, memory] = [list('keys.txt', count, putKey), fresh('keys.lt'), memoryFor(count)];
  const sorted = fresh('sorted.txt');
  const inWork =
    (...line) =>
    () => ['env', `TMPDIR=${WORK}`, 'LC_ALL=C', ...line];
  const [ours, theirs] = race(
    [
      inWork(...LOWTREE, 'pack', source, '--lines', '--memory', memory, '-o', image),
      ...(withPeer ? [inWork('sort', '-S', `${memory}b`, '-o', sorted, source)] : []),
    ],
    count > 20e6 ? 1 : 3,
  );
  const sizes = [source, image].map((path) => whole(statSync(path).size / 1e6));
  for (const path of [source, sorted]) rmSync(path, { force: true });
  const [checked] = race([() => [...LOWTREE, 'check', image]], 1);
  lookUp(image, count, putKey);
  const peer = theirs ? [theirs.seconds.toFixed(1), (ours.seconds / theirs.seconds).toFixed(2)] : ['', ''];
  const bound = memory / 1e6 + 150 + (24 * count) / 1e6;
  return [
    ...[`${whole(count)} ${name}`, ...sizes, whole(memory / 1e6), whole(ours.megabytes), whole(bound)],
    ...[ours.seconds.toFixed(1), ...peer, checked.seconds.toFixed(1), whole(checked.megabytes)],
  ];
}

export function memory() {
  table(
    `\`pack --memory\`, beside \`LC_ALL=C sort -S\`. Each image is checked, and ${SAMPLES} keys are looked up in JavaScript and C`,
    [
      'Keys',
      'MB',
      "Image's",
      '`--memory`',
      'Peak MB',
      'Bound',
      'Seconds',
      "Peer's",
      'Ratio',
      '`check` seconds',
      'MB',
    ],
    [
      ...(URLS > 0 ? [job('URLs', URLS, putUrl, true)] : []),
      ...(SHORT_KEYS > 0 ? [job('short keys', SHORT_KEYS, putShort, false)] : []),
    ],
  );
}
