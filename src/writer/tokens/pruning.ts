/** Finds what each token is worth, and removes those that are worth least. */
import { DROP_SYMBOL, KEY_SYMBOL, LITERAL_SYMBOL } from '../../format/spec.js';
import type { Learner } from './learner.js';
import type { Token } from './vocabulary.js';

/** A quote is taken to cost at most this as bytes, in bits. */
const QUOTE_BITS = 30;
/** For each use of a token that goes, the other codes shorten by about this many bits in all. */
const FREED_BITS = 0.7;

/** Whether some other token can be made only with this one. */
function isNeeded(token: Token): boolean {
  return token.parents.some(({ halves, isRemoved }) => {
    if (isRemoved) return false;
    for (let i = 0; i < halves.length; i += 2) {
      const [left, right] = [halves[i], halves[i + 1]];
      if (left !== token && right !== token && !left.isRemoved && !right.isRemoved) return false;
    }
    return true;
  });
}

/** The tokens that could be used in its place, whatever is around it. None for a quote, whose bytes vary. */
function substitutes({ vocabulary, usesPerOccurrence }: Learner, token: Token): Token[] {
  const { text, halves } = token;
  const single = (symbol: number): Token | undefined => vocabulary.find(String.fromCharCode(symbol));
  let parts: Token[] = [];
  if (text.length > 1) {
    const bits = (half: Token): number =>
      half.isRemoved ? Infinity : vocabulary.bits(half, Math.max(usesPerOccurrence, token.uses));
    for (let i = 0, least = Infinity; i < halves.length; i += 2) {
      const cost = bits(halves[i]) + bits(halves[i + 1]);
      if (cost < least) [least, parts] = [cost, [halves[i], halves[i + 1]]];
    }
  } else if (text.charCodeAt(0) < KEY_SYMBOL) {
    parts.push(single(LITERAL_SYMBOL)!);
  } else {
    for (let rest = text.charCodeAt(0) - DROP_SYMBOL, drop = rest - 1; rest > 0; drop--) {
      const part = single(DROP_SYMBOL + (drop = Math.min(drop, rest)));
      for (; part && rest >= drop; rest -= drop) parts.push(part);
    }
  }
  return parts;
}

/** The bits that its removal would cost; Infinity if it must stay. */
function worth(learner: Learner, token: Token): number {
  if (token.isRequired || isNeeded(token)) return Infinity;
  const { vocabulary, usesPerOccurrence } = learner;
  const { uses, text } = token;
  if (uses === 0) return 0;
  const parts = substitutes(learner, token);
  const removalCost = uses * (token.removalCost - FREED_BITS);
  if (parts.length === 0)
    return Math.min(removalCost, uses * Math.max(1, QUOTE_BITS - vocabulary.bits(token, usesPerOccurrence)));
  const saving = vocabulary.saving(uses, parts, false);
  if (text.length > 1) return Math.min(saving, removalCost) * learner.confidence(uses);
  return saving + (text.charCodeAt(0) < LITERAL_SYMBOL ? 8 * uses : 0);
}

export interface RankedToken {
  token: Token;
  worth: number;
}

/** All the tokens, the least worth first. */
export function rankTokens(learner: Learner): RankedToken[] {
  return learner.vocabulary.tokens
    .map((token) => ({ token, worth: worth(learner, token) }))
    .sort((a, b) => (a.worth < b.worth ? -1 : a.worth > b.worth ? 1 : 0));
}

/** Removes those of `ranked` that are still worth at most `limit` when their turn comes, and counts them. */
export function prune(learner: Learner, ranked: RankedToken[], limit: number): number {
  const { vocabulary } = learner;
  let removed = 0;
  for (const { token } of ranked) {
    const now = worth(learner, token);
    if (now > limit || now === Infinity) continue;
    for (const part of substitutes(learner, token)) vocabulary.use(part, token.uses);
    vocabulary.remove(token);
    removed++;
  }
  vocabulary.tokens = vocabulary.tokens.filter((token) => !token.isRemoved);
  return removed;
}
