/** Trains the token tables of a dense image, and codes its keys and values. The same entries give the same bytes. */
import { grown } from '../../arrays.js';
import { DROP_SYMBOL, END_SAME_SYMBOL, END_SYMBOL } from '../../format/spec.js';
import { tokenTableSize } from '../../format/tokens.js';
import type { Watcher } from '../../watcher.js';
import { Learner } from './learner.js';
import { BIT, type Parser } from './parser.js';
import type { Coding, CodingRequest, KeyRequest, DistinctValues } from './request.js';
import { isCodable, sampleKeys, sampleValues } from './sample.js';
import { tableOf, type TokenTable } from './table.js';
import { runInThisThread, type RunTasks } from './tasks.js';
import { mostKept, putEdit, Text, usuallyKept } from './text.js';
import { TokenWriter } from './token-writer.js';
import { train } from './trainer.js';
import { batchesOf } from './value-coder.js';

const KEY_BUFFER_BYTES = 1 << 16;
const KEYS_A_REPORT = 1 << 16;
/** A second thread holds several batches, and a long value is a batch by itself. */
const LONGEST_SHARED_VALUE = 1 << 22;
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

export function codeEntries(
  request: CodingRequest,
  watcher: Watcher,
  run: RunTasks = runInThisThread,
): Coding {
  const { values, tableBytes } = request;
  const size = sampleSize(tableBytes);
  const keys = new Learner(sampleKeys(request, size / 2), keySymbols(request.sameValues), run);
  const longest =
    values?.lengths.reduce((most, length) => (isCodable(length) && length > most ? length : most), 0) ?? 0;

  let valueTable: TokenTable | undefined;
  if (values && longest && tableBytes >= LEAST_BYTES_FOR_VALUES) {
    const learner = new Learner(sampleValues(request, values, new Uint8Array(longest), size), [], run);
    if (!isIncompressible(learner)) {
      train([keys, learner], tableBytes, watcher);
      if (savesEnough(learner)) valueTable = tableOf(learner);
    }
  }
  if (!valueTable) train([keys], tableBytes, watcher);
  const keyTable = tableOf(keys);

  const coded = codeKeys(request, new TokenWriter(keyTable), watcher);
  const sharesValues = valueTable?.usesBeam && longest <= LONGEST_SHARED_VALUE;
  if (values && valueTable)
    codeValues(request, values, valueTable, sharesValues ? run : runInThisThread, watcher);
  else values?.lengths.forEach((_, index) => request.takeValue(index, NO_BYTES, -1));
  return { keyTable: keyTable.bytes, valueTable: valueTable?.bytes ?? NO_BYTES, ...coded };
}

/** Leaves in `parser` the cheapest spelling of a key as an edit of the key before, and returns its cost. */
export function parseKey(request: KeyRequest, entry: number, parser: Parser, text: Text): number {
  const most = mostKept(request, entry);
  const usual = usuallyKept(request, entry);
  const other = usual < most ? parser.parse(text, 0, putEdit(request, entry, most, text, 0)) : Infinity;
  const cost = parser.parse(text, 0, putEdit(request, entry, usual, text, 0));
  return other < cost ? parser.parse(text, 0, putEdit(request, entry, most, text, 0)) : cost;
}

function codeKeys(request: CodingRequest, writer: TokenWriter, watcher: Watcher): Pick<Coding, 'keyStarts'> {
  const { count } = request.entries;
  const keyStarts = new Float64Array(count + 1);
  const text = new Text();
  let bytes = new Uint8Array(KEY_BUFFER_BYTES);
  let at = 0;
  for (let entry = 0; entry < count; entry++) {
    if (entry % KEYS_A_REPORT === 0)
      watcher.onProgress?.({ stage: 'Coding keys', done: entry, total: count });
    const cost = parseKey(request, entry, writer.parser, text);
    if (at + cost / BIT > 8 * bytes.length) {
      // The last byte may be incomplete, and stays.
      request.keyBits.append(bytes, 0, at >> 3);
      bytes[0] = bytes[at >> 3];
      at &= 7;
      if (at + cost / BIT > 8 * bytes.length) bytes = grown(bytes, Math.ceil(cost / BIT / 4));
    }
    keyStarts[entry + 1] = keyStarts[entry] - at + (at = writer.write(bytes, at));
  }
  request.keyBits.append(bytes, 0, Math.ceil(at / 8));
  return { keyStarts };
}

function codeValues(
  request: CodingRequest,
  values: DistinctValues,
  table: TokenTable,
  run: RunTasks,
  watcher: Watcher,
): void {
  let index = 0;
  for (const { bits, counts } of run('valueCoder', table, batchesOf(request, values))) {
    watcher.onProgress?.({ stage: 'Coding values', done: index, total: values.lengths.length });
    for (let i = 0, at = 0; i < counts.length; at += (counts[i++] + 7) >> 3)
      request.takeValue(index++, bits.subarray(at), counts[i]);
  }
}
