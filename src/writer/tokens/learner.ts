/** One table in training: parses its sample, and tells which tokens would pay and which do not. */
import { LITERAL_SYMBOL, MAX_TOKEN_DEPTH, MAX_TOKEN_SYMBOLS } from '../../format/spec.js';
import type { Purpose } from './counting.js';
import { PairCounts } from './pairs.js';
import { BIT } from './parser.js';
import type { Sample } from './sample.js';
import { runInThisThread, type RunTasks } from './tasks.js';
import { SYMBOLS } from './trie.js';
import { Token, Vocabulary } from './vocabulary.js';

/**
 * Pairs are ranked as if each use saved this many bits more. A common pair can become part of longer tokens, so it is
 * worth more than it saves at once.
 */
const PAIR_BONUS_BITS = 5;
/** A pair is tried even if it seems to lose this much a use. One that occurs by chance alone loses twice as much. */
const TOLERATED_LOSS_BITS = 0.7;
/** A pair with less than this share of the mean token's uses is not worth pricing. */
const RARE_PAIR = 0.04;
/** From this many symbols on, a sample is parsed in two parts, so that a second thread can take one. */
const SHARED_SAMPLE = 1 << 17;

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
  private pairs: PairCounts = new PairCounts();
  private passes: number = 0;

  /** Starts with a token for each symbol of the sample, and for each of `required`. */
  constructor(
    readonly sample: Sample,
    required: number[],
    private readonly run: RunTasks,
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

  /** Parses about `size` symbols of the sample, others each time, and counts the tokens. */
  countUses(size: number, purpose: Purpose, costs: Int32Array = this.costs()): void {
    const { vocabulary, sample } = this;
    const strings = vocabulary.tokens.map((token) => token.text);
    const share = Math.min(1, size / sample.size);
    const salt = Math.imul(++this.passes, 0x3c6ef372);
    // The split into parts must not depend on the number of threads, or the rounding of the sums would too.
    const [run, parts] = sample.size < SHARED_SAMPLE ? [runInThisThread, [0]] : [this.run, [0, 1]];
    const pass = { sample, strings, costs, purpose, share, salt, parts: parts.length };
    const [first, second] = run('useCounter', pass, parts);
    if (purpose === 'growing') {
      this.pairs = Object.assign(new PairCounts(), first.pairs);
      if (second) this.pairs.addAll(second.pairs);
    }
    this.usesPerOccurrence = sample.scale / share;
    this.savedBits = this.usesPerOccurrence * (first.savedBits + (second?.savedBits ?? 0));
    vocabulary.tokens.forEach((token, i) => {
      const uses = first.uses[i] + (second?.uses[i] ?? 0);
      vocabulary.use(token, this.usesPerOccurrence * uses - token.uses);
      token.removalCost =
        first.losses && uses > 0 ? (first.losses[i] + (second?.losses![i] ?? 0)) / uses / BIT : Infinity;
    });
  }

  /** The pairs of the last count that may save over `least` bits as tokens, the best first. */
  candidates(least: number): Candidate[] {
    const { vocabulary, usesPerOccurrence } = this;
    const found: Candidate[] = [];
    const meanCount = vocabulary.uses / usesPerOccurrence / vocabulary.tokens.length;
    const fewest = Math.max(2, RARE_PAIR * meanCount);
    this.pairs.forEach((first, second, count) => {
      if (count < fewest) return;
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
