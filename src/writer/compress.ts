/** Codes each value alone with one table, so that an entry costs the same in whichever page it lands. */
import type { Watcher } from '../watcher.js';
import type { Entries } from '../entries/entries.js';
import type { Spool } from '../entries/spool.js';
import { replayValues } from '../entries/values.js';
import { CODED_KIND, INLINE_CODE } from '../format/spec.js';
import { SymbolCoder, trainSymbols } from './symbol-training.js';
import { inlineCode, valueKind, payloadSize } from '../format/value-code.js';

const SAMPLE_BYTES = 1 << 18;
/** A long value gives samples of this size. */
const PIECE_BYTES = 512;
const ENTRIES_A_REPORT = 1 << 13;

/** Calls `visit` with each value's payload at the start of a buffer that is reused. */
function eachPayload(
  entries: Entries,
  payloads: Spool,
  visit: (entry: number, bytes: Uint8Array) => void,
): void {
  const codes = entries.valueCodes!;
  const read = replayValues(entries, payloads);
  const buffer = new Uint8Array(longestPayload(codes));
  for (let entry = 0; entry < codes.length; entry++) {
    read(buffer, 0, payloadSize(codes[entry]));
    visit(entry, buffer);
  }
}

function longestPayload(codes: Uint32Array): number {
  return codes.reduce((longest, code) => Math.max(longest, payloadSize(code)), 0);
}

/** Pieces spread evenly over the bytes of all text and blobs. */
function sample(entries: Entries, payloads: Spool): Uint8Array[] {
  const codes = entries.valueCodes!;
  const share =
    SAMPLE_BYTES / codes.reduce((sum, code) => sum + (code >= INLINE_CODE ? payloadSize(code) : 0), 1);
  const samples: Uint8Array[] = [];
  let owed = 1;
  eachPayload(entries, payloads, (entry, bytes) => {
    const length = codes[entry] >= INLINE_CODE ? payloadSize(codes[entry]) : 0;
    for (let at = 0; at < length; at += PIECE_BYTES) {
      const piece = Math.min(PIECE_BYTES, length - at);
      owed += piece * share;
      if (owed <= 0) continue;
      samples.push(bytes.slice(at, at + piece));
      owed -= piece;
    }
  });
  return samples;
}

/** Writes every payload to `output`, coded where that is shorter. Returns nothing if none is. */
export function compressValues(
  entries: Entries,
  payloads: Spool,
  output: Spool,
  watcher: Watcher,
): { entries: Entries; symbols: Uint8Array } | undefined {
  const codes = entries.valueCodes;
  if (!codes?.some((code) => code >= INLINE_CODE)) return undefined;
  watcher.onProgress?.({ stage: 'Training the symbol table' });
  const symbols = trainSymbols(sample(entries, payloads));
  const coder = new SymbolCoder(symbols);
  const valueCodes = codes.slice();
  const coded = new Uint8Array(longestPayload(codes) + 1);
  let saved = 0;

  eachPayload(entries, payloads, (entry, bytes) => {
    if (entry % ENTRIES_A_REPORT === 0)
      watcher.onProgress?.({ stage: 'Compressing', done: entry, total: codes.length });
    const length = payloadSize(codes[entry]);
    const codedLength = codes[entry] >= INLINE_CODE ? coder.code(bytes, length, coded) : length;
    if (codedLength < length)
      valueCodes[entry] = inlineCode(valueKind(codes[entry]) + CODED_KIND, codedLength);
    output.append(codedLength < length ? coded : bytes, 0, codedLength);
    saved += length - codedLength;
  });
  return saved > 0 ? { entries: { ...entries, valueCodes, valueStarts: undefined }, symbols } : undefined;
}
