/** One table in training: parses its sample, and tells which tokens would pay and which do not. */
import { LITERAL_SYMBOL, MAX_TOKEN_DEPTH, MAX_TOKEN_SYMBOLS } from '../../format/spec.js';
import { TokenRemovalCosts } from './removal-costs.js';
import { PairCounts } from './pairs.js';
import { BIT, Parser } from './parser.js';
import { type Sample, hashFraction } from './sample.js';
import { SYMBOLS } from './trie.js';
import { Token, Vocabulary } from './vocabulary.js';

/**
 * Pairs are ranked as if each use saved this many bits more. A common pair can become part of longer tokens, so it is
 * worth more than it saves at once.
 */
const PAIR_BONUS_BITS = 5;
/** A pair is tried even if it seems to lose this much a use. One that occurs by chance alone loses twice as much. */
const TOLERATED_LOSS_BITS = 0.7;

export interface Candidate {
  left: Token;
  right: Token;
  uses: number;
  /** In bits. */
  score: number;
}

export class Learner {
  readonly vocabulary: Vocabulary = new Vocabulary();
  /** The uses that one occurrence stood for in the last count. */
  usesPerOccurrence: number;
  /** The symbols of all the strings, and the bits that coding would save on as many bytes, by the last count. */
  symbols: number = 0;
  savedBits: number = 0;
  private readonly pairs: PairCounts = new PairCounts();
  private passes: number = 0;

  /** Starts with a token for each symbol of the sample, and for each of `required`. */
  constructor(
    readonly sample: Sample,
    required: number[],
  ) {
    const { text, starts, repeats, scale } = sample;
    const uses = new Float64Array(SYMBOLS);
    repeats.forEach((count, i) => {
      for (let at = starts[i]; at < starts[i + 1]; at++) {
        uses[text.symbols[at]] += count;
        if (text.quotes[at] !== 0) uses[text.quotes[at]] += count;
      }
      this.symbols += count * scale * (starts[i + 1] - starts[i]);
    });
    for (let symbol = 0; symbol < SYMBOLS; symbol++) {
      const isRequired = symbol === LITERAL_SYMBOL || required.includes(symbol);
      if (uses[symbol] === 0 && !isRequired) continue;
      const token = this.vocabulary.add(new Token(String.fromCharCode(symbol), isRequired));
      this.vocabulary.use(token, scale * uses[symbol]);
    }
    this.usesPerOccurrence = scale;
  }

  /** The costs of ideal codes. */
  costs(): Int32Array {
    const { vocabulary } = this;
    return Int32Array.from(vocabulary.tokens, (token) =>
      Math.round(BIT * vocabulary.bits(token, this.usesPerOccurrence / 2)),
    );
  }

  /**
   * Parses about `size` symbols of the sample, others each time, and counts the tokens. Growing needs their pairs too,
   * and pruning what their removal would cost.
   */
  countUses(size: number, purpose: 'growing' | 'pruning' | 'coding', costs: Int32Array = this.costs()): void {
    const countsPairs = purpose === 'growing';
    const { vocabulary, pairs } = this;
    const { text, starts, repeats, keyLengths, scale } = this.sample;
    const removalCosts = purpose === 'pruning' ? new TokenRemovalCosts(costs.length) : undefined;
    const parser = new Parser(
      vocabulary.tokens.map((token) => token.text),
      costs,
      removalCosts,
    );
    const share = Math.min(1, size / this.sample.size);
    const salt = Math.imul(++this.passes, 0x3c6ef372);
    const uses = new Float64Array(costs.length);
    let saved = 0;
    if (countsPairs) pairs.clear();
    for (let i = 0; i < repeats.length; i++) {
      // A string that repeats enough is always parsed; another stands for those that are passed over.
      const weight = Math.max(1, repeats[i] * share);
      if (hashFraction(i + salt) >= repeats[i] * share) continue;
      text.keyLength = keyLengths[i];
      const bits = parser.parse(text, starts[i], starts[i + 1], weight) / BIT;
      saved += weight * Math.max(0, 8 * (starts[i + 1] - starts[i]) - bits);
      const { tokens, count } = parser;
      for (let at = 0, left = -1; at < count; at++) {
        const token = tokens[at];
        if (token < 0) continue;
        uses[token] += weight;
        if (!countsPairs) continue;
        const isLiteral = at + 1 < count && tokens[at + 1] < 0;
        if (left >= 0 && !isLiteral) pairs.add(left, token, weight);
        // In a run, pairs do not overlap.
        left = isLiteral || (left === token && at + 1 < count && tokens[at + 1] === token) ? -1 : token;
      }
    }
    this.usesPerOccurrence = scale / share;
    this.savedBits = this.usesPerOccurrence * saved;
    vocabulary.tokens.forEach((token, i) => {
      vocabulary.use(token, this.usesPerOccurrence * uses[i] - token.uses);
      token.removalCost = removalCosts && uses[i] > 0 ? removalCosts.losses[i] / uses[i] / BIT : Infinity;
    });
  }

  /** The pairs of the last count that may save over `least` bits as tokens, the best first. */
  candidates(least: number): Candidate[] {
    const { vocabulary, usesPerOccurrence } = this;
    const found: Candidate[] = [];
    this.pairs.forEach((first, second, count) => {
      if (count < 2) return;
      const left = vocabulary.tokens[first];
      const right = vocabulary.tokens[second];
      const uses = usesPerOccurrence * count;
      const confidence = this.confidence(uses);
      const saving = confidence * vocabulary.saving(uses, [left, right], true);
      if (saving + confidence * uses * TOLERATED_LOSS_BITS <= least) return;
      if (left.text.length + right.text.length > MAX_TOKEN_SYMBOLS) return;
      if (Math.max(left.depth, right.depth) >= MAX_TOKEN_DEPTH) return;
      found.push({ left, right, uses, score: saving + confidence * uses * PAIR_BONUS_BITS });
    });
    return found.sort((a, b) => b.score - a.score);
  }

  /** The share of a saving that is likely to hold outside the sample, since a token may be common in it by chance. */
  confidence(uses: number): number {
    return uses > 0 ? Math.max(0, 1 - (this.usesPerOccurrence - 1) / uses) : 0;
  }

  addPairs(candidates: Candidate[]): void {
    const { vocabulary } = this;
    for (const { left, right, uses } of candidates) {
      const text = left.text + right.text;
      if (vocabulary.find(text)) continue;
      vocabulary.use(vocabulary.add(new Token(text)), uses);
      for (const half of [left, right]) vocabulary.use(half, -Math.min(uses, half.uses / 2));
    }
    vocabulary.relink();
  }
}
