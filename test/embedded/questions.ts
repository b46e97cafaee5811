/** Commands for the driver, each with the entries that the TypeScript reader gives for it. */
import { typeMismatch } from '../../src/format/keys.js';
import { RawText } from '../../src/index.js';
import { argument, scanCommand } from '../support/c-reader.js';

/**
 * Follows moves through `all`, of which the search has those from `low` up to `high`. The position is an entry's
 * index, or a half between two.
 */
function walk(all, low, high, at, moves) {
  const seen = [all[at]];
  for (const move of moves) {
    if (move === 'b') {
      [low, high] = [0, all.length];
      continue;
    }
    at = move === 'n' ? Math.floor(at + 1) : move === 'p' ? Math.ceil(at - 1) : high - 1;
    if (at >= high) at = high - 0.5;
    else if (at < low) at = low - 0.5;
    seen.push(all[at]);
  }
  return seen;
}

export function questionsFor({ reader, parts, someKey, options }, random, count) {
  const { keyType } = reader.info;
  const all = [...reader.scan()];
  const scan = (range) => [scanCommand(range, keyType, parts), [...reader.scan(range)]];
  const before = (key) => [...reader.scan({ to: key })].length;
  const fits = (key) => key[0] !== null && typeMismatch(key[0], keyType) === 0;
  const questions = [['stay - - p', [undefined, all.at(-1)]], scan({}), scan({ reverse: true })];

  for (let i = 0; i < count; i++) {
    const [key, other] = [someKey(), someKey()];
    if (!fits(key) || !fits(other)) continue;
    const [given, reverse, around] = [argument(key), random(2) === 0, random(4)];
    const match = key.slice(0, random(parts));
    const [most, leaves] = [random(9), 1 + random(2 ** random(6))];
    const suggestions = reader.suggest(key, most, { leaves });
    const [next, bound] = [key[match.length], other[match.length]];
    questions.push(
      [`find ${given} - -`, reader.get(key)],
      [`find ${given} - r`, [...reader.scan({ match: key, reverse: true })]],
      [`longest ${given} - -`, reader.longestPrefix(key)],
      [`near ${given} ${around} -`, reader.near(key, around)],
      [
        `suggest ${given} ${most} ${leaves}`,
        suggestions.map(({ key, distance }) => ({ key, value: BigInt(distance) })),
      ],
      scan({ match: key.slice(0, 1 + random(parts)), reverse }),
    );
    if (next !== null && bound !== null)
      questions.push(
        scan({ match, reverse, ...[{ from: next }, { to: next }, { from: next, to: bound }][i % 3] }),
      );
    if (typeof next === 'string' || next instanceof Uint8Array || next instanceof RawText) {
      const prefix = typeof next === 'string' ? [...next].slice(0, 1 + random(4)).join('') : next;
      questions.push(scan({ match, prefix, reverse }));
    }

    const run = () => 'nnpplb'[random(6)].replace(/[np]/, (move) => move.repeat(1 + random(12)));
    const moves = Array.from({ length: 6 }, run).join('');
    const low = before(key);
    const high = low + reader.get(key).length;
    const start = low < all.length ? low : low - 0.5;
    questions.push([`seek ${given} - ${moves}`, walk(all, 0, all.length, start, moves)]);
    // Under Unicode a key's entries come in another order at first.
    if (options.collate !== 'unicode' || high - low < 2) {
      const seen = walk(all, low, high, low < high ? low : low - 0.5, moves);
      questions.push([`find ${given} - ${moves}`, seen]);
    }
  }
  return questions;
}
