/**
 * A trained table, as it is stored and with its codes.
 *
 *   table   count | how many codes have each length | left and right of each token
 */
import { putU16, putU24 } from '../../format/bytes.js';
import { MAX_CODE_BITS, MAX_NARROW_TOKENS, TOKENS_AT } from '../../format/spec.js';
import { tokenTableSize } from '../../format/tokens.js';
import { codeLengths } from './huffman.js';
import type { Learner } from './learner.js';
import { BIT } from './parser.js';
import { LARGE_SAMPLE } from './sample.js';
import type { TokenCodes } from './token-writer.js';
import { shallowestPair, type Token } from './vocabulary.js';

/** The parse and the codes are fitted to each other this many times. A large sample gains nothing by a second. */
const FITTINGS = 2;

/** A single symbol always has a code. Another token that is only a part of others has none, and a length of 0. */
function lengthsOf({ vocabulary: { tokens }, usesPerOccurrence }: Learner): Uint8Array {
  const coded = tokens.filter((token) => token.uses > 0 || token.text.length === 1);
  const lengths = codeLengths(
    coded.map((token) => Math.max(token.uses, (usesPerOccurrence - 1) / 2)),
    MAX_CODE_BITS,
  );
  let next = 0;
  return Uint8Array.from(tokens, (token) => (token === coded[next] ? lengths[next++] : 0));
}

function encodeTable(ordered: Token[], lengthCounts: number[]): Uint8Array {
  const bytes = new Uint8Array(tokenTableSize(ordered.length));
  putU16(bytes, 0, ordered.length);
  lengthCounts.forEach((count, i) => putU16(bytes, 2 + 2 * i, count));
  const numbers = new Map(ordered.map((token, number) => [token, number]));
  ordered.forEach((token, number) => {
    const pair = shallowestPair(token);
    const left = pair < 0 ? number : numbers.get(token.halves[pair])!;
    const right = pair < 0 ? token.text.charCodeAt(0) : numbers.get(token.halves[pair + 1])!;
    if (ordered.length <= MAX_NARROW_TOKENS)
      return putU24(bytes, TOKENS_AT + 3 * number, left | (right << 12));
    putU16(bytes, TOKENS_AT + 4 * number, left);
    putU16(bytes, TOKENS_AT + 4 * number + 2, right);
  });
  return bytes;
}

export interface TokenTable extends TokenCodes {
  bytes: Uint8Array;
}

export function tableOf(learner: Learner): TokenTable {
  const { tokens } = learner.vocabulary;
  let costs = learner.costs();
  let lengths: Uint8Array = new Uint8Array(0);
  for (let fitting = 0; fitting < (learner.sample.size < LARGE_SAMPLE ? FITTINGS : 1); fitting++) {
    learner.countUses(Infinity, 'coding', costs);
    lengths = lengthsOf(learner);
    costs = Int32Array.from(lengths, (length) => BIT * length);
  }

  const rank = (token: number): number => lengths[token] || MAX_CODE_BITS + 1;
  const order = tokens.map((_, token) => token).sort((a, b) => rank(a) - rank(b));
  const lengthCounts = new Array<number>(MAX_CODE_BITS).fill(0);
  const codes = new Int32Array(tokens.length);
  for (let i = 0, code = 0, length = 0; i < order.length && lengths[order[i]] > 0; i++) {
    code <<= lengths[order[i]] - length;
    length = lengths[order[i]];
    codes[order[i]] = code++;
    lengthCounts[length - 1]++;
  }
  const bytes = encodeTable(
    order.map((token) => tokens[token]),
    lengthCounts,
  );
  return {
    bytes,
    strings: tokens.map(({ text }) => text),
    lengths,
    codes,
    usesBeam: learner.sample.usesBeam,
  };
}
