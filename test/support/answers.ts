/** Puts a model's questions, `[method, arguments, answer]`, to the JavaScript readers and to the C one. */
import { deepStrictEqual } from 'node:assert';
import { typeMismatch, withAffinity } from '../../src/format/keys.js';
import { argument, asEntries, completeCommand, drive, scanCommand } from './c-reader.js';
import { collect } from './harness.js';

export async function expectAnswers(reader, asked) {
  for (const [method, given, expected] of asked) {
    const answer = await collect(await reader[method](...given));
    deepStrictEqual([method, given, answer], [method, given, expected]);
    if (method !== 'scan') continue;
    const backwards = await collect(reader.scan({ ...given[0], reverse: true, limit: 20 }));
    deepStrictEqual([given, backwards], [given, expected.toReversed().slice(0, 20)]);
  }
}

/** The C reader takes keys as they are stored, so affinity is the caller's, and a key of another type is no question. */
function commandFor({ keyType, keyParts }, affinities, [method, [given, count]]) {
  const read = (key, first = 0) =>
    Array.isArray(key)
      ? key.map((part, i) => read(part, first + i))
      : key === undefined || key === null
        ? key
        : withAffinity(key, affinities[first]);
  if (method === 'complete') {
    const parts = [given].flat();
    if (typeMismatch(parts.at(-1), keyType) !== 0) return [];
    return [completeCommand([...read(parts.slice(0, -1)), parts.at(-1)], count ?? 10, keyType)];
  }
  const { match = [], prefix, from, to } = method === 'scan' ? given : { from: given };
  const range = { match: read(match), prefix, from: read(from, match.length), to: read(to, match.length) };
  if (
    Object.values(range)
      .flat()
      .some((key) => key !== undefined && typeMismatch(key, keyType) !== 0)
  )
    return [];
  if (method !== 'scan')
    return [
      `${{ get: 'find', near: 'near', longestPrefix: 'longest' }[method]} ${argument(range.from, keyType)} ${count ?? '-'} -`,
    ];
  if (keyParts === 0 && match.length > 0) return [`near ${argument(range.match[0], keyType)} 0 -`];
  return [false, true].map((reverse) => scanCommand({ ...range, reverse }, keyType, affinities.length));
}

export function expectCAnswers(driver, image, info, affinities, asked) {
  const cases = asked.flatMap((question) =>
    commandFor(info, affinities, question).map((command, reverse) => [
      command,
      question[0] === 'complete' ? asEntries(question[2]) : reverse ? question[2].toReversed() : question[2],
    ]),
  );
  const [, ...answers] = drive(
    driver,
    [`open ${image} 0 0`, ...cases.map(([command]) => command)],
    info.keyType,
  );
  cases.forEach(([command, expected], i) =>
    deepStrictEqual([command, answers[i].result, answers[i].entries()], [command, 'absent', expected]),
  );
}
