/** One pass of training over a part of a sample: parses it, and counts the tokens. */
import { PairCounts } from './pairs.js';
import { BIT, Parser } from './parser.js';
import { TokenRemovalCosts } from './removal-costs.js';
import { hashFraction, type Sample } from './sample.js';

/** Growing needs the pairs of tokens too, and pruning what their removal would cost. */
export type Purpose = 'growing' | 'pruning' | 'coding';

export interface Pass {
  sample: Sample;
  strings: string[];
  costs: Int32Array;
  purpose: Purpose;
  /** The share of the sample to parse, and what chooses it. */
  share: number;
  salt: number;
  /** Part p has every string whose number leaves p when divided by this. */
  parts: number;
}

export interface Counts {
  /** By token. */
  uses: Float64Array;
  losses?: Float64Array;
  pairs: PairCounts;
  savedBits: number;
}

export function useCounter({
  sample,
  strings,
  costs,
  purpose,
  share,
  salt,
  parts,
}: Pass): (part: number) => Counts {
  const { starts, repeats, keyLengths } = sample;
  const text = { ...sample.text };
  const parser = new Parser(strings, costs, sample.usesBeam);
  return (part) => {
    const removalCosts = purpose === 'pruning' ? new TokenRemovalCosts(costs.length) : undefined;
    const [uses, pairs] = [new Float64Array(costs.length), new PairCounts()];
    let savedBits = 0;
    for (let i = part; i < repeats.length; i += parts) {
      // A string that repeats often is always parsed. The others are sampled, and weighted to stand for those left out.
      if (hashFraction(i + salt) >= repeats[i] * share) continue;
      const weight = Math.max(1, repeats[i] * share);
      text.keyLength = keyLengths[i];
      const bits = parser.parse(text, starts[i], starts[i + 1], removalCosts, weight) / BIT;
      savedBits += weight * Math.max(0, 8 * (starts[i + 1] - starts[i]) - bits);
      countTokens(parser, weight, uses, purpose === 'growing' ? pairs : undefined);
    }
    return { uses, losses: removalCosts?.losses, pairs, savedBits };
  };
}

function countTokens(
  { tokens, count }: Parser,
  weight: number,
  uses: Float64Array,
  pairs?: PairCounts,
): void {
  for (let at = 0, left = -1; at < count; at++) {
    const token = tokens[at];
    if (token < 0) continue;
    uses[token] += weight;
    if (!pairs) continue;
    const isLiteral = at + 1 < count && tokens[at + 1] < 0;
    if (left >= 0 && !isLiteral) pairs.add(left, token, weight);
    // In a run, pairs do not overlap.
    left = isLiteral || (left === token && at + 1 < count && tokens[at + 1] === token) ? -1 : token;
  }
}
