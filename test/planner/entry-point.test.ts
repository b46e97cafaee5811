import { buildSync } from 'esbuild';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { plan } from '../../src/index.js';
import * as planner from '../../src/planner-exports.js';
import { database, lowtree, ROOT } from '../support/harness.js';

const { bottleneck, hybrid, limitedDuration, paperModel, planModel, singleStart, solve } = planner;
const WORDS = 'ant ape bee cat chicken eel giraffe kangaroo owl pig salamander yak'.split(' ');
const SMALL = { guides: 'word', leafCapacity: 14, nodeCapacity: 14, pointerSize: 0 };
const road = { weights: [0, 5, 1, 9, 0], farthest: [2, 3, 3, 4, 4], budget: 5 };

test('lowtree/planner bundles for a browser, and runs with nothing of Node', () => {
  const { outputFiles } = buildSync({
    entryPoints: [join(ROOT, 'src/planner-exports.ts')],
    bundle: true,
    write: false,
    platform: 'browser',
    globalName: 'lowtree',
  });
  const bundled = runInNewContext(`${outputFiles[0].text}; lowtree`, { TextEncoder });
  expect(Object.keys(bundled).sort()).toEqual(Object.keys(planner).sort());
  expect([...bundled.solve(road).maxJourney]).toEqual([3, 3, 3, 4, 4]);
  expect(bundled.planModel(bundled.paperModel(WORDS, SMALL)).levels).toBe(2);
});

test("the manual's picture shows the trees that planModel gives", () => {
  const lowest = planModel(paperModel(WORDS, SMALL));
  expect(lowest).toMatchObject({ levels: 2, pages: 5, leastPages: 5, greedy: { levels: 3, pages: 7 } });
  const pagesOf = ({ boundaries }) =>
    boundaries
      .map((cuts, level) => {
        const held = boundaries[level - 1] ?? [...WORDS.keys()];
        const between = (end, i) => held.filter((word) => word > (cuts[i - 1] ?? -1) && word < end);
        return [...cuts, Infinity].map(
          (end, i) =>
            `[${between(end, i)
              .map((word) => WORDS[word])
              .join(' ')}]`,
        );
      })
      .reverse()
      .flat();
  const manual = readFileSync(join(ROOT, 'docs/algorithms.md'), 'utf8');
  const pictures = [...manual.matchAll(/```text\n([^`]+)```/g)].map(([, text]) => text.match(/\[.*?\]/g));
  expect(pictures.slice(0, 2)).toEqual([pagesOf(lowest.greedy), pagesOf(lowest)]);
});

test.each(['prefix', 'word'])("paperModel prices words as plan's paper model does: %s", (guides) => {
  const words = Array.from({ length: 400 }, (_, i) => `${'é'.repeat(i % 5)}${(i * i) % 311}`).sort();
  const options = { guides, leafCapacity: 30, nodeCapacity: 40 };
  const path = database(`CREATE TABLE t(k TEXT); INSERT INTO t VALUES ${words.map((word) => `('${word}')`)}`);
  const { levels, pages, greedy } = plan(path, 't', { key: 'k', model: 'paper', ...options });
  expect(planModel(paperModel(words, options))).toMatchObject({
    levels,
    pages,
    greedy: { levels: greedy.levels, pages: greedy.pages },
  });
});

const model = paperModel(WORDS, SMALL);
test.each([
  [() => planModel(), /the model must be an object/],
  [() => planModel(model, null), /options must be an object/],
  [() => planModel(model, { onProgress: 1 }), /onProgress option must be a function/],
  [() => planModel({ ...model, entries: '12' }), /entries must be a number, not a string/],
  [() => planModel({ ...model, guideWeight: [] }), /guideWeight must be a function, not an array/],
  [() => planModel({ ...model, guideWeight: () => 1n }), /guideWeight\(0\) is 1n/],
  [() => planModel({ ...model, nodeBudget: '9' }), /nodeBudget must be a number/],
  [() => planModel({ ...model, leaves: 9 }), /leaves must be an object/],
  [() => planModel({ ...model, leaves: { budget: 9 } }), /entryWeight or leaves.end must be a function/],
  [() => paperModel('ant', SMALL), /words must be an array/],
  [() => paperModel([1], SMALL), /words\[0\] must be a string/],
  [() => paperModel(['ants', 'ant'], SMALL), /words\[1\] sorts before/],
  [() => paperModel(WORDS), /options must be an object/],
  [() => solve(road, 'lda'), /options must be an object/],
  [() => solve(road, { counters: true }), /counters option must be an object/],
  [() => solve({ ...road, weights: new BigInt64Array(5) }), /weights\[0\] is 0n/],
  [() => singleStart(road, '1'), /start must be a number/],
  [() => bottleneck(road, null), /options must be an object/],
  [() => hybrid(road, { length: '2' }), /length option must be a number/],
  [() => limitedDuration(road, 3), /options must be an object/],
])('a wrong argument gets a typed error: %#', (call, message) => {
  expect(call).toThrow(planner.LowtreeError);
  expect(call).toThrow(message);
});

test("the sample in solve's help has the answer that it shows", () => {
  const [sample, answer] = lowtree(['solve', '--help']).stdout.match(/(?<=^ {2})\{".*/gm);
  expect(solve(JSON.parse(sample))).toEqual(JSON.parse(answer));
});
