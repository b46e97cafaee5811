/** Trains the keys' table and the values' together, so that each byte of room goes where it saves most. */
import { sum } from '../../arrays.js';
import { MAX_NARROW_TOKENS, MAX_TOKENS } from '../../format/spec.js';
import { tokenTableSize } from '../../format/tokens.js';
import type { Watcher } from '../../watcher.js';
import type { Learner } from './learner.js';
import { rankTokens, prune } from './pruning.js';

/** A token must save more than it takes in the table. */
const TOKEN_BITS = 24;
/** A round adds this share to the tokens. */
const GROWTH = 0.5;
const LEAST_GROWTH = 32;
/** Enough to grow from one token to the most. */
const MOST_GROWING_ROUNDS = 40;
/** The symbols that a round parses for each token. The first growth needs only rough counts. */
const [GROWING_SYMBOLS, REFINING_SYMBOLS] = [100, 250];
/** Fewer tokens are given the symbols of this many. */
const LEAST_TOKENS = 2048;

const tokenCount = (learner: Learner): number => learner.vocabulary.tokens.length;
const tableBytes = (sizes: number[]): number => sum(sizes.map(tokenTableSize));

/** Adds the `count` best pairs, or those that save enough. Returns how many it added. */
function grow(learners: Learner[], count: number): number {
  const before = sum(learners.map(tokenCount));
  const candidates = learners.map((learner) => learner.candidates(TOKEN_BITS).slice(0, count));
  const scores = Float64Array.from(candidates.flat(), ({ score }) => score).sort();
  const least = scores[Math.max(0, scores.length - count)];
  learners.forEach((learner, i) =>
    learner.addPairs(
      candidates[i].filter(({ score }) => score >= least).slice(0, MAX_TOKENS - tokenCount(learner)),
    ),
  );
  return sum(learners.map(tokenCount)) - before;
}

/** How many tokens each table should lose, given their worths in rising order, so that all fit at the least loss. */
function chooseRemovals(worths: number[][], room: number): number[] {
  let [best, least] = [worths.map(() => 0), Infinity];
  // Each table may be held to narrow tokens, or not.
  for (let narrow = 0; narrow < 1 << worths.length; narrow++) {
    const sizes = worths.map(({ length }) => length);
    const next = (i: number): number => worths[i][worths[i].length - sizes[i]] ?? Infinity;
    let loss = 0;
    const lose = (i: number): void => {
      loss += Math.min(next(i), 2 ** 60);
      sizes[i]--;
    };
    sizes.forEach((_, i) => {
      while (narrow & (1 << i) && sizes[i] > MAX_NARROW_TOKENS) lose(i);
    });
    for (;;) {
      const i =
        sizes.length > 1 && (next(1) < next(0) || (next(1) === next(0) && sizes[1] > sizes[0])) ? 1 : 0;
      const freed = tokenTableSize(sizes[i]) - tokenTableSize(sizes[i] - 1);
      if (tableBytes(sizes) <= room && next(i) > 8 * Math.min(4, freed)) break;
      lose(i);
    }
    loss += 8 * tableBytes(sizes);
    if (loss < least) [best, least] = [sizes.map((size, i) => worths[i].length - size), loss];
  }
  return best;
}

/** Removes tokens until the tables fit, and each token saves more than it takes. */
function shrink(learners: Learner[], room: number): void {
  for (let removed = 1; removed > 0;) {
    const ranked = learners.map(rankTokens);
    const losses = chooseRemovals(
      ranked.map((list) => list.map(({ worth }) => worth)),
      room,
    );
    removed = 0;
    learners.forEach((learner, i) => {
      // Removals change the worth of others, and free their halves, so the choice is made again halfway.
      const weakest = ranked[i].slice(0, losses[i] > 16 ? Math.ceil(losses[i] * 0.6) : losses[i]);
      if (weakest.length > 0) removed += prune(learner, weakest, ranked[i][losses[i] - 1].worth);
    });
  }
  for (const learner of learners) learner.vocabulary.relink();
}

/** A small sample has few bytes to gain, and the rounds of very large tables are slow. */
function refinementsFor(sampleSize: number, tokens: number): number {
  return sampleSize < 1 << 14 ? 0 : sampleSize < 1 << 17 || tokens > 1 << 14 ? 2 : 4;
}

/**
 * Leaves one or two learners with tokens that take at most `room` bytes as tables. They grow until the room is full.
 * Each refinement then adds more tokens than fit, fewer each time, and removes those that turn out to be worth least.
 */
export function train(learners: Learner[], room: number, watcher: Watcher): void {
  const size = (): number => sum(learners.map(tokenCount));
  const countUses = (purpose: 'growing' | 'pruning', symbolsAToken: number): void => {
    watcher.onProgress?.({ stage: 'Training tokens' });
    for (const learner of learners)
      learner.countUses(symbolsAToken * Math.max(LEAST_TOKENS, tokenCount(learner)), purpose);
  };
  for (let round = 0; round < MOST_GROWING_ROUNDS && tableBytes(learners.map(tokenCount)) < room; round++) {
    countUses('growing', GROWING_SYMBOLS);
    const wanted = Math.max(LEAST_GROWTH, Math.ceil(GROWTH * size()));
    if (grow(learners, wanted) <= size() / 256) break;
  }
  const refinements = refinementsFor(sum(learners.map(({ sample }) => sample.size)), size());
  for (let round = 0; ; round++) {
    countUses('pruning', REFINING_SYMBOLS);
    shrink(learners, room);
    if (round === refinements) break;
    countUses('growing', REFINING_SYMBOLS);
    if (grow(learners, Math.ceil(GROWTH * (1 - round / refinements) * size())) === 0) break;
  }
}
