import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  bottleneck,
  hybrid,
  limitedDuration,
  singleStart,
  singleStartBackwards,
  solve,
} from '../../../src/index.js';
import { frontierJourneys } from '../../../src/planner/traveler/frontier.js';
import { toRoad } from '../../../src/planner/traveler/instance.js';
import { queuesFor } from '../../../src/planner/traveler/stop-queue.js';
import { runs, sum } from '../../support/exhaustive.js';

const stretch = fc
  .tuple(
    fc.constantFrom(1, 2, 4, 12, 70, 150, 150),
    fc.constantFrom(0, 1, 3, 20),
    fc.constantFrom(0, 0, 1, 5),
  )
  .chain(([window, spread, least]) =>
    fc.array(
      fc.tuple(
        fc.integer({ min: Math.ceil(window / 2), max: window }),
        fc.integer({ min: least, max: least + spread }),
      ),
      { minLength: 1, maxLength: 70, size: 'max' },
    ),
  );

/** Roads joined from stretches with narrow or wide windows, and with zero, equal or varied weights. */
const roads = (longest, repeats = 1) =>
  fc
    .tuple(fc.array(stretch, { minLength: 1, maxLength: 5 }), fc.oneof(fc.nat(3), fc.nat(40)))
    .map(([stretches, budget]) => {
      const inns = stretches.flatMap((inns) => Array(repeats).fill(inns).flat()).slice(0, longest);
      let reach = 0;
      const farthest = inns.map(
        ([step], i) => (reach = Math.min(inns.length - 1, Math.max(reach, i + step))),
      );
      return { weights: inns.map(([, weight]) => weight), farthest, budget };
    });

/** Plain shortest paths. */
function reference({ weights, farthest, budget }) {
  return weights.map((_, start) => {
    const cost = new Float64Array(weights.length).fill(Infinity);
    cost[start] = 0;
    for (let inn = start; inn < weights.length; inn++) {
      const paid = cost[inn] + (inn > start ? weights[inn] : 0);
      if (paid > budget) continue;
      for (let next = inn + 1; next <= farthest[inn]; next++) if (paid < cost[next]) cost[next] = paid;
    }
    return cost.findLastIndex((spent) => spent <= budget);
  });
}

/** Every affordable journey from a start, in lexical order. */
function journeys(road, inns) {
  const cost = sum(inns.slice(1, -1).map((inn) => road.weights[inn]));
  if (cost > road.budget) return [];
  const last = inns.at(-1);
  const onward = Array.from({ length: road.farthest[last] - last }, (_, i) =>
    journeys(road, [...inns, last + 1 + i]),
  );
  return [{ inns, cost }, ...onward.flat()];
}

const noWork = () => ({ steps: 0, bottleneckStarts: 0, limitedDurationStarts: 0 });

describe('the algorithms', () => {
  test.each(['auto', 'ssa', 'bottleneck', 'lda', 'hybrid'])('%s equals plain shortest paths', (algorithm) => {
    fc.assert(
      fc.property(
        roads(160),
        (road) => void expect(solve(road, { algorithm }).maxJourney).toEqual(reference(road)),
      ),
      { numRuns: runs(400) },
    );
  });

  test('the frontier equals plain shortest paths, with whole weights and with fractions', () => {
    fc.assert(
      fc.property(roads(160), fc.constantFrom(1, 0.25), (road, unit) => {
        const scaled = {
          ...road,
          weights: road.weights.map((weight) => weight * unit),
          budget: road.budget * unit,
        };
        expect([...frontierJourneys(toRoad(scaled))]).toEqual(reference(road));
      }),
      { numRuns: runs(600) },
    );
  });

  test.each([undefined, 2, 9])(
    'the hybrid runs both branches on one road, with bottlenecks of length %s',
    (length) => {
      let both = 0;
      fc.assert(
        fc.property(roads(400, length ? 1 : 4), (road) => {
          const counters = noWork();
          expect([...hybrid(road, { length, counters })]).toEqual(reference(road));
          expect(counters.bottleneckStarts + counters.limitedDurationStarts).toBe(road.weights.length);
          if (counters.bottleneckStarts > 0 && counters.limitedDurationStarts > 0) both++;
        }),
        { numRuns: runs(400) },
      );
      expect(both).toBeGreaterThan(0);
    },
  );

  test('bottlenecks of a given length answer exactly the starts that they hold up', () => {
    fc.assert(
      fc.property(roads(120), fc.integer({ min: 1, max: 10 }), (road, length) => {
        const opens = (inn) => inn === 0 || road.farthest[inn - 1] < inn + length;
        const answers = bottleneck(road, { length });
        reference(road).forEach((reach, start) => {
          const held = road.weights.some((_, inn) => inn >= start && inn <= reach && opens(inn));
          expect(held ? [reach] : [reach, -1]).toContain(answers[start]);
        });
      }),
      { numRuns: runs(300) },
    );
  });

  test('a given duration limits the days', () => {
    fc.assert(
      fc.property(roads(12), fc.integer({ min: 1, max: 5 }), (road, duration) => {
        const within = (start) => journeys(road, [start]).filter(({ inns }) => inns.length <= duration + 1);
        const expected = road.weights.map((_, start) =>
          Math.max(...within(start).map(({ inns }) => inns.at(-1))),
        );
        expect([...limitedDuration(road, { duration })]).toEqual(expected);
      }),
      { numRuns: runs(300) },
    );
  });

  test('best journeys are the longest, then the cheapest, then the first in lexical order', () => {
    fc.assert(
      fc.property(roads(11), fc.nat(), (road, pick) => {
        const inn = pick % road.weights.length;
        const from = journeys(road, [inn]).sort((a, b) => b.inns.at(-1) - a.inns.at(-1) || a.cost - b.cost);
        expect(singleStart(road, inn)).toEqual(from[0]);
        const to = road.weights
          .flatMap((_, start) => journeys(road, [start]))
          .filter(({ inns }) => inns.at(-1) === inn);
        expect(singleStartBackwards(road, inn)).toEqual(
          to.sort((a, b) => a.inns[0] - b.inns[0] || a.cost - b.cost)[0],
        );
      }),
      { numRuns: runs(300) },
    );
  });

  test('steps stay within the bounds where single starts are quadratic', () => {
    const n = 8192;
    const road = (window, budget) => ({
      weights: Array.from({ length: n }, (_, i) => 10 + ((i * i) % 7)),
      farthest: Array.from({ length: n }, (_, i) => Math.min(n - 1, i + Math.floor(window))),
      budget,
    });
    const steps = (instance, algorithm, counters = noWork()) => (
      solve(instance, { algorithm, counters }),
      counters.steps
    );
    expect(steps(road(4, 10_000), 'ssa')).toBeGreaterThan((n * n) / 4);
    expect(steps(road(4, 10_000), 'bottleneck')).toBeLessThan(20 * n * 4);
    expect(steps(road(4, 10_000), 'auto')).toBeLessThan(20 * n * 4);
    expect(steps(road(n / 6, 25), 'ssa')).toBeGreaterThan((n * n) / 4);
    expect(steps(road(n / 6, 25), 'lda')).toBeLessThan(2 * n * 4 ** 2 * Math.log2(n));
  });
});

test.each(['auto', 'ssa', 'bottleneck', 'lda', 'hybrid'])('%s solves the empty road', (algorithm) => {
  expect(solve({ weights: [], farthest: [], budget: 0 }, { algorithm })).toEqual({ maxJourney: [] });
});

test.each([
  [{ weights: [1, -1, 1] }, /weights\[1\]/],
  [{ weights: [1, 1, '1'] }, /weights\[2\]/],
  [{ weights: [1, 1, 1, 1], farthest: [3, 2, 3, 3] }, /farthest\[1\].*monotone/],
  [{ farthest: [1, 1, 2] }, /farthest\[1\]/],
  [{ farthest: [1, 2, 3] }, /farthest\[2\]/],
  [{ weights: [1, 1] }, /length 2.*length 3.*index 2/],
  [{ budget: -1 }, /budget/],
  [{ farthest: undefined }, /farthest must be an array/],
])('a malformed instance is refused by index: %j', (change, message) => {
  expect(() => solve({ weights: [1, 1, 1], farthest: [1, 2, 2], budget: 1, ...change })).toThrow(message);
});

test('a queue for fractional weights gives back hundreds of stops, the cheapest first', () => {
  const queue = queuesFor([0.5], 1000)();
  for (let stop = 0; stop < 200; stop++) queue.push(200.5 - stop, stop);
  expect(Array.from({ length: 200 }, () => queue.pop()).reverse()).toEqual([...Array(200).keys()]);
});
