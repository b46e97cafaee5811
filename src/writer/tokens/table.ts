/**
 * A trained table, with its codes, ready to write strings.
 *
 *   table   count | how many codes have each length | left and right of each token
 */
import { putU16, putU24 } from '../../format/bytes.js';
import { MAX_CODE_BITS, MAX_NARROW_TOKENS, TOKENS_AT } from '../../format/spec.js';
import { tokenTableSize } from '../../format/tokens.js';
import { codeLengths } from './huffman.js';
import type { Learner } from './learner.js';
import { BIT, Parser } from './parser.js';
import { shallowestPair, type Token } from './vocabulary.js';

/** The parse and the codes are fitted to each other this many times. */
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

export class TokenTable {
  readonly bytes: Uint8Array;
  readonly parser: Parser;
  private readonly lengths: Uint8Array;
  private readonly codes: Int32Array;

  constructor(learner: Learner) {
    const { tokens } = learner.vocabulary;
    let costs = learner.costs();
    let lengths: Uint8Array = new Uint8Array(0);
    for (let fitting = 0; fitting < FITTINGS; fitting++) {
      learner.countUses(Infinity, 'coding', costs);
      lengths = lengthsOf(learner);
      costs = Int32Array.from(lengths, (length) => BIT * length);
    }
    this.lengths = lengths;
    this.parser = new Parser(
      tokens.map((token) => token.text),
      costs,
    );

    const rank = (token: number): number => lengths[token] || MAX_CODE_BITS + 1;
    const order = tokens.map((_, token) => token).sort((a, b) => rank(a) - rank(b));
    const lengthCounts = new Array<number>(MAX_CODE_BITS).fill(0);
    this.codes = new Int32Array(tokens.length);
    for (let i = 0, code = 0, length = 0; i < order.length && lengths[order[i]] > 0; i++) {
      code <<= lengths[order[i]] - length;
      length = lengths[order[i]];
      this.codes[order[i]] = code++;
      lengthCounts[length - 1]++;
    }
    this.bytes = encodeTable(
      order.map((token) => tokens[token]),
      lengthCounts,
    );
  }

  /** Writes the parser's last parse at bit `at`, and zeros up to a whole byte. Returns the bit after it. */
  write(target: Uint8Array, at: number): number {
    const { tokens, count } = this.parser;
    const { codes, lengths } = this;
    let byte = Math.floor(at / 8);
    let held = at - 8 * byte;
    let bits = held > 0 ? target[byte] >> (8 - held) : 0;
    for (let i = 0; i < count; i++) {
      const token = tokens[i];
      const length = token < 0 ? 8 : lengths[token];
      bits = (bits << length) | (token < 0 ? ~token : codes[token]);
      for (held += length; held >= 8; held -= 8) target[byte++] = bits >> (held - 8);
    }
    if (held > 0) target[byte] = bits << (8 - held);
    return 8 * byte + held;
  }
}
