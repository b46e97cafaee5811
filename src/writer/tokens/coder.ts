/** Trains the token tables of a dense image, and codes its keys and values. The same entries give the same bytes. */
import { grown } from '../../arrays.js';
import { DROP_SYMBOL, END_SAME_SYMBOL, END_SYMBOL } from '../../format/spec.js';
import { tokenTableSize } from '../../format/tokens.js';
import type { Watcher } from '../../watcher.js';
import { Learner } from './learner.js';
import { BIT, MAX_PARSED, type Parser } from './parser.js';
import { QuoteFinder } from './quotes.js';
import type { Coding, CodingRequest, DistinctValues } from './request.js';
import { isCodable, sampleKeys, sampleValues } from './sample.js';
import { TokenTable } from './table.js';
import { mostKept, putEdit, Text, usuallyKept } from './text.js';
import { train } from './trainer.js';

const KEYS_A_REPORT = 1 << 16;
const BYTES_A_REPORT = 1 << 20;
const NO_BYTES = new Uint8Array(0);

/** Values are not worth decoding for a smaller share of their size, which chance alone can give. */
const LEAST_SAVING = 0.01;
/** Among this many random bytes, no pair is so common by chance that it saves a bit a use. */
const PROBE_SYMBOLS = 1 << 18;

/** In less room, the keys' table leaves too little for a table of the values. */
const LEAST_BYTES_FOR_VALUES = 128;

/** The symbols to sample for the values' table: about a thousand for each token. The keys' gets half as many. */
function sampleSize(tableBytes: number): number {
  return Math.min(12 << 20, Math.max(1 << 18, 256 * tableBytes));
}

/** With a literal, these can spell any key. */
function keySymbols(sameValues: Uint8Array | undefined): number[] {
  return [END_SYMBOL, DROP_SYMBOL + 1, ...(sameValues?.includes(1) ? [END_SAME_SYMBOL] : [])];
}

export function leastTokenBytes(sameValues: Uint8Array | undefined): number {
  return tokenTableSize(1 + keySymbols(sameValues).length);
}

function savesEnough({ savedBits, vocabulary, symbols }: Learner): boolean {
  return savedBits / 8 - tokenTableSize(vocabulary.tokens.length) > LEAST_SAVING * symbols;
}

/** Whether neither single bytes nor any pair of them would gain. It spares a large sample a futile training. */
function isIncompressible(learner: Learner): boolean {
  if (learner.sample.size < PROBE_SYMBOLS) return false;
  learner.countUses(PROBE_SYMBOLS, 'growing');
  const { vocabulary } = learner;
  return (
    !savesEnough(learner) &&
    learner
      .candidates(0)
      .every(({ left, right, uses }) => vocabulary.saving(uses, [left, right], true) < uses)
  );
}

export function codeEntries(request: CodingRequest, watcher: Watcher): Coding {
  const { values, tableBytes } = request;
  const size = sampleSize(tableBytes);
  const keys = new Learner(sampleKeys(request, size / 2), keySymbols(request.sameValues));
  const longest = values?.lengths.reduce(
    (most, length) => (isCodable(length) && length > most ? length : most),
    0,
  );
  const buffer = new Uint8Array(longest ?? 0);

  let valueTable: TokenTable | undefined;
  if (values && longest && tableBytes >= LEAST_BYTES_FOR_VALUES) {
    const learner = new Learner(sampleValues(request, values, buffer, size), []);
    if (!isIncompressible(learner)) {
      train([keys, learner], tableBytes, watcher);
      if (savesEnough(learner)) valueTable = new TokenTable(learner);
    }
  }
  if (!valueTable) train([keys], tableBytes, watcher);
  const keyTable = new TokenTable(keys);

  const coded = codeKeys(request, keyTable, watcher);
  if (values && valueTable) codeValues(request, values, valueTable, buffer, watcher);
  else values?.lengths.forEach((_, index) => request.takeValue(index, NO_BYTES, -1));
  return { keyTable: keyTable.bytes, valueTable: valueTable?.bytes ?? NO_BYTES, ...coded };
}

/** Leaves in `parser` the cheapest spelling of a key as an edit of the key before, and returns its cost. */
export function parseKey(request: CodingRequest, entry: number, parser: Parser, text: Text): number {
  const most = mostKept(request, entry);
  const usual = usuallyKept(request, entry);
  const other = usual < most ? parser.parse(text, 0, putEdit(request, entry, most, text, 0)) : Infinity;
  const cost = parser.parse(text, 0, putEdit(request, entry, usual, text, 0));
  return other < cost ? parser.parse(text, 0, putEdit(request, entry, most, text, 0)) : cost;
}

function codeKeys(
  request: CodingRequest,
  table: TokenTable,
  watcher: Watcher,
): Pick<Coding, 'keyBits' | 'keyStarts'> {
  const { count } = request.entries;
  const keyStarts = new Float64Array(count + 1);
  const text = new Text();
  let keyBits = new Uint8Array(2 * count);
  for (let entry = 0; entry < count; entry++) {
    if (entry % KEYS_A_REPORT === 0)
      watcher.onProgress?.({ stage: 'Coding keys', done: entry, total: count });
    const cost = parseKey(request, entry, table.parser, text);
    const needed = Math.ceil((keyStarts[entry] + cost / BIT) / 8);
    if (needed > keyBits.length) keyBits = grown(keyBits, Math.ceil(1.5 * needed));
    keyStarts[entry + 1] = table.write(keyBits, keyStarts[entry]);
  }
  return { keyBits: keyBits.subarray(0, Math.ceil(keyStarts[count] / 8)), keyStarts };
}

/** A value that would grow is not coded. */
function codeValues(
  request: CodingRequest,
  values: DistinctValues,
  table: TokenTable,
  buffer: Uint8Array,
  watcher: Watcher,
): void {
  const { lengths, owners } = values;
  const finder = new QuoteFinder(request.entries);
  const text = new Text();
  text.reserve(Math.min(buffer.length, MAX_PARSED));
  const bits = new Uint8Array(buffer.length);
  for (let index = 0, unreported = Infinity; index < lengths.length; index++) {
    const length = lengths[index];
    if ((unreported += length) >= BYTES_A_REPORT) {
      watcher.onProgress?.({ stage: 'Coding values', done: index, total: lengths.length });
      unreported = 0;
    }
    let count = isCodable(length) ? 0 : -1;
    if (count === 0) values.read(index, buffer);
    for (let from = 0; from < length && count >= 0; from += MAX_PARSED) {
      const end = Math.min(MAX_PARSED, length - from);
      const { symbols } = text;
      for (let i = 0; i < end; i++) symbols[i] = buffer[from + i];
      finder.mark(owners[index], text, 0, end);
      const cost = table.parser.parse(text, 0, end);
      count = count + cost / BIT > 8 * length ? -1 : table.write(bits, count);
    }
    request.takeValue(index, bits, count);
  }
}
