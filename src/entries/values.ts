/** Values stay in the payloads where they were first written. This finds them from the sorted entries. */
import { payloadSize } from '../format/value-code.js';
import type { Entries, Payloads } from './entries.js';

/** Where each of these values starts, if they lie one after another. */
export function startsOf(codes: Uint32Array): Float64Array {
  const starts = new Float64Array(codes.length);
  for (let i = 1; i < codes.length; i++) starts[i] = starts[i - 1] + payloadSize(codes[i - 1]);
  return starts;
}

/** The values of entries of which the ith has the stored value `uses[i]`, or without `uses` the ith. */
export function placeValues(
  codes: Uint32Array,
  uses?: Uint32Array,
): Pick<Entries, 'valueCodes' | 'valueStarts'> {
  if (!uses) return { valueCodes: codes };
  const starts = startsOf(codes);
  const valueCodes = new Uint32Array(uses.length);
  const valueStarts = new Float64Array(uses.length);
  for (let entry = 0; entry < uses.length; entry++) {
    valueCodes[entry] = codes[uses[entry]];
    valueStarts[entry] = starts[uses[entry]];
  }
  return { valueCodes, valueStarts };
}

/**
 * Starts a pass over the values' bytes, in the entries' order. Each call of the result copies the next `length`
 * of them, wherever values begin and end.
 */
export function replayValues(
  { valueCodes: codes, valueStarts: starts }: Pick<Entries, 'valueCodes' | 'valueStarts'>,
  payloads: Payloads,
): (target: Uint8Array, at: number, length: number) => void {
  if (!codes || !starts) return payloads.replay();
  let entry = 0;
  let offset = 0;
  let left = 0;
  return (target, at, length) => {
    while (length > 0) {
      while (left === 0) {
        left = payloadSize(codes[entry]);
        offset = starts[entry++];
      }
      const piece = Math.min(left, length);
      payloads.read(offset, target, at, piece);
      offset += piece;
      at += piece;
      left -= piece;
      length -= piece;
    }
  };
}
