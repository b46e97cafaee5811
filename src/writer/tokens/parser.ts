/** Spells a text in the tokens that cost least: a shortest path, whose edges are the matches that a trie finds. */
import { grown } from '../../arrays.js';
import { DROP_SYMBOL, LITERAL_SYMBOL } from '../../format/spec.js';
import type { TokenRemovalCosts } from './removal-costs.js';
import { quotedLength } from './quotes.js';
import type { MarkedText } from './text.js';
import { buildTrie, ROOT, type Trie } from './trie.js';

/** Costs are whole numbers, this many to a bit. */
export const BIT = 32;
/** The most symbols in one parse. Their cost stays below UNREACHED, even as drops of one byte each. */
export const MAX_PARSED = 1 << 17;
const UNREACHED = 0x3fffffff;
/** A match this long is taken at once, or a run would cost a walk of its token's length at every byte. */
export const LONG_ENOUGH_MATCH = 64;
/** The most quotes that the matches from one place may try, since each doubles the ways to go on. */
const MOST_BRANCHES = 16;

export class Parser {
  /** The last parse. A literal token is followed by the complement of its byte. */
  tokens: Int32Array = new Int32Array(64);
  count: number = 0;
  private readonly trie: Trie;
  private removalCosts: TokenRemovalCosts | undefined;
  private readonly literal: number;
  /**
   * For each number of bytes to drop, the token that drops the most without dropping too many. The last element serves
   * for all larger numbers.
   */
  private readonly drops: number[] = [];
  // By place: the least cost to there, and the last step's start and token, or the complement of a symbol with none.
  private best: Int32Array = new Int32Array(0);
  private starts: Int32Array = new Int32Array(0);
  private steps: Int32Array = new Int32Array(0);
  // For the matches from one place: the quotes left to try, and the furthest end of one with a quote.
  private branches: number = 0;
  private furthest: number = 0;

  /**
   * Token t spells `strings[t]` at `costs[t]`, or is not to be used if that is 0. There must be a token for the
   * literal symbol and, for keys, for the end symbols and a drop of one byte.
   *
   * With `usesBeam`, no match starts from a place that costs as much to reach as the furthest. That takes
   * a third off the time, and adds a few tenths of a percent to the cost.
   */
  constructor(
    private readonly strings: string[],
    private readonly costs: Int32Array,
    private readonly usesBeam: boolean = false,
  ) {
    this.trie = buildTrie(strings, costs);
    this.literal = strings.indexOf(String.fromCharCode(LITERAL_SYMBOL));
    const { drops } = this;
    strings.forEach((string, token) => {
      const drop = string.charCodeAt(0) - DROP_SYMBOL;
      if (string.length !== 1 || drop <= 0) return;
      while (drops.length < drop) drops.push(-1);
      drops[drop] = token;
    });
    for (let drop = 2; drop < drops.length; drop++) if (drops[drop] < 0) drops[drop] = drops[drop - 1];
  }

  /** Parses `text` from `first` up to `end`, and returns the cost. `removalCosts` counts the parse `weight` times. */
  parse(
    text: MarkedText,
    first: number,
    end: number,
    removalCosts?: TokenRemovalCosts,
    weight: number = 1,
  ): number {
    const length = end - first;
    if (length >= this.best.length) this.makeRoom(2 * length + 1);
    this.removalCosts = removalCosts;
    const { best, starts, steps, usesBeam } = this;
    const { parents, bases, tokens, costs } = this.trie;
    const { symbols, quotes } = text;
    best.fill(UNREACHED, 1, length + 1);
    const rootBase = bases[ROOT];
    // Under a beam, the furthest place that has been reached.
    let lead = 0;
    for (let start = 0; start < length; start++) {
      const before = best[start];
      if (start < lead && before >= best[lead]) continue;
      let at = first + start;
      this.branches = MOST_BRANCHES;
      this.furthest = 0;
      if (quotes[at] !== 0) this.quote(text, first, end, start, ROOT, at);
      let node = rootBase + symbols[at];
      if (parents[node] !== ROOT) {
        this.reach(start, start + 1, ~symbols[at], this.costWithoutToken(symbols[at]));
        continue;
      }
      let matched = 0;
      for (;;) {
        at++;
        const cost = costs[node];
        if (cost !== 0) {
          matched = at - first;
          if (removalCosts !== undefined) removalCosts.note(start, matched, cost);
          if (before + cost < best[matched]) {
            best[matched] = before + cost;
            starts[matched] = start;
            steps[matched] = tokens[node];
          }
        }
        if (at === end) break;
        if (quotes[at] !== 0) this.quote(text, first, end, start, node, at);
        const child = bases[node] + symbols[at];
        if (parents[child] !== node) break;
        node = child;
      }
      if (this.furthest > matched) matched = this.furthest;
      if (usesBeam && matched > lead) lead = matched;
      if (matched - start >= LONG_ENOUGH_MATCH) start = matched - 1;
    }
    this.trace(length);
    removalCosts?.addLosses(best, starts, steps, length, weight);
    return best[length];
  }

  /** Follows the matches from `start` that have come to `node`, and go on with the quote at `at`. */
  private quote(text: MarkedText, first: number, end: number, start: number, node: number, at: number): void {
    const { parents, bases, tokens, costs } = this.trie;
    let child = bases[node] + text.quotes[at];
    if (parents[child] !== node || this.branches-- <= 0) return;
    at += quotedLength(text.quotes[at], text.keyLength);
    do {
      node = child;
      if (costs[node] !== 0) this.reach(start, at - first, tokens[node], costs[node]);
      if (at === end) return;
      if (text.quotes[at] !== 0) this.quote(text, first, end, start, node, at);
      child = bases[node] + text.symbols[at++];
    } while (parents[child] === node);
  }

  private reach(start: number, end: number, step: number, cost: number): void {
    this.removalCosts?.note(start, end, cost);
    if (end > this.furthest) this.furthest = end;
    if (this.best[start] + cost >= this.best[end]) return;
    this.best[end] = this.best[start] + cost;
    this.starts[end] = start;
    this.steps[end] = step;
  }

  private costWithoutToken(symbol: number): number {
    if (symbol < DROP_SYMBOL) return this.costs[this.literal] + 8 * BIT;
    let cost = 0;
    for (let rest = symbol - DROP_SYMBOL; rest > 0; rest = this.afterDrop(rest))
      cost += this.costs[this.dropFor(rest)];
    return cost;
  }

  private dropFor(bytes: number): number {
    return this.drops[Math.min(bytes, this.drops.length - 1)];
  }

  private afterDrop(bytes: number): number {
    return bytes - (this.strings[this.dropFor(bytes)].charCodeAt(0) - DROP_SYMBOL);
  }

  /** Collects the path backwards, and reverses it. */
  private trace(length: number): void {
    const { starts, steps } = this;
    this.count = 0;
    for (let at = length; at > 0; at = starts[at]) {
      const step = steps[at];
      if (step >= 0) {
        this.push(step);
      } else if (~step < DROP_SYMBOL) {
        this.push(step);
        this.push(this.literal);
      } else {
        for (let rest = ~step - DROP_SYMBOL; rest > 0; rest = this.afterDrop(rest))
          this.push(this.dropFor(rest));
      }
    }
    const { tokens } = this;
    for (let low = 0, high = this.count - 1; low < high; low++, high--) {
      const token = tokens[low];
      tokens[low] = tokens[high];
      tokens[high] = token;
    }
  }

  private push(token: number): void {
    if (this.count === this.tokens.length) this.tokens = grown(this.tokens);
    this.tokens[this.count++] = token;
  }

  private makeRoom(places: number): void {
    this.best = new Int32Array(places);
    this.starts = new Int32Array(places);
    this.steps = new Int32Array(places);
  }
}
