// The paper's algorithms by their steps, and the fast solver by its time.
import Database from 'better-sqlite3';
import { plan, solve } from 'lowtree';
import { balancedLength as balanced } from '../dist/traveler/hybrid.js';
import { corpus } from './corpus.js';
import { fresh, LOWTREE, median, race, seconds, table, target, whole } from './tools.js';

const SIZES = [10, 11, 12, 13, 14, 15, 16].map((power) => 2 ** power);

/** Inns cost 100 to 104, and the budget takes a journey about half way along the road. */
function road(n, windowAt) {
  let reach = 0;
  const farthest = Array.from(
    { length: n },
    (_, i) => (reach = Math.min(n - 1, Math.max(reach, i + windowAt(i)))),
  );
  let days = 0;
  for (let inn = 0; inn < n / 2; inn = farthest[inn]) days++;
  return { weights: Array.from({ length: n }, (_, i) => 100 + ((i * i) % 5)), farthest, budget: 102 * days };
}

/** The Hybrid changes branch at the window `balanced(n)`, so it does most work on either side of that. */
const ROADS = [
  ['windows of 8', (n) => road(n, () => 8), ['ssa', 'bottleneck', 'hybrid']],
  [
    'windows just narrow enough to be bottlenecks',
    (n) => road(n, () => balanced(n) - 1),
    ['ssa', 'bottleneck', 'hybrid'],
  ],
  ['windows just too wide to be', (n) => road(n, () => balanced(n) + 1), ['ssa', 'lda', 'hybrid']],
  [
    'wide windows, then narrow',
    (n) => road(n, (i) => balanced(n) + (i < 0.75 * n ? 1 : -1)),
    ['ssa', 'hybrid'],
  ],
];

/** The slope of log steps against log n, by least squares. */
function exponent(steps) {
  const [xs, ys] = [SIZES, steps]
    .map((values) => values.map(Math.log))
    .map((logs) => logs.map((log) => log - logs.reduce((a, b) => a + b) / logs.length));
  return xs.reduce((sum, x, i) => sum + x * ys[i], 0) / xs.reduce((sum, x) => sum + x * x, 0);
}

function stepsOf(instance, algorithm) {
  const counters = { steps: 0, bottleneckStarts: 0, limitedDurationStarts: 0 };
  solve(instance, { algorithm, counters });
  return counters.steps;
}

function counted() {
  const rows = ROADS.flatMap(([name, make, algorithms]) =>
    algorithms.map((algorithm) => ({
      name,
      algorithm,
      steps: SIZES.map((n) => stepsOf(make(n), algorithm)),
    })),
  );
  const cells = rows.map(({ name, algorithm, steps }) => [
    name,
    algorithm,
    whole(steps[0]),
    whole(steps.at(-1)),
    exponent(steps).toFixed(2),
  ]);
  table('Steps', ['Road', 'Algorithm', 'n = 2^10', 'n = 2^16', 'Exponent'], cells);
  const exponents = (algorithm) =>
    rows.filter((row) => row.algorithm === algorithm).map(({ steps }) => exponent(steps));
  target('Exponent of repeated single starts, least', Math.min(...exponents('ssa')), { least: 1.9 });
  target('Exponent of the Hybrid, worst', Math.max(...exponents('hybrid')), { most: 1.8 });
}

/** The padding of key i of n. */
const LENGTHS = {
  equal: () => '20',
  sawtooth: () => 'i % 97',
  growing: (n) => `i * 120 / ${n}`,
  random: () => 'i * i % 1000003 % 61',
};

function keys(n, length) {
  const db = new Database(fresh(`keys${n}.db`));
  db.exec(
    `CREATE TABLE t(key PRIMARY KEY) WITHOUT ROWID; WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${n})
    INSERT INTO t SELECT printf('%07d%.*c', i, 1 + ${length(n)}, 'x') FROM n`,
  ).close();
  return db.name;
}

function scaling() {
  const ratios = [];
  const rows = Object.entries(LENGTHS).map(([name, length]) => {
    const paths = [400_000, 4_000_000].map((n) => keys(n, length));
    const cells = ['prefix', 'word'].map((guides) => {
      const planning = paths.map((path) => () => [
        ...LOWTREE,
        'plan',
        path,
        't',
        '--key',
        'key',
        '--guides',
        guides,
      ]);
      const [small, large] = race(planning, 3);
      const [net, netLarge] = paths.map((path) =>
        median([0, 1, 2].map(() => seconds(() => plan(path, 't', { key: 'key', guides })))),
      );
      ratios.push(large.seconds / small.seconds);
      return `${small.seconds.toFixed(2)}→${large.seconds.toFixed(2)} (${net.toFixed(2)}→${netLarge.toFixed(2)})`;
    });
    return [name, ...cells];
  });
  table(
    'Seconds for plan on 400,000→4,000,000 keys (as a library call)',
    ['Key lengths', 'Guide prefixes', 'Guide words'],
    rows,
  );
  target('plan time on ten times the keys, worst ratio', Math.max(...ratios), { most: 12 });
}

export function algorithms() {
  counted();
  scaling();
  const options = { key: 'key', value: 'value', algorithm: 'hybrid' };
  const times = ['prefix', 'word'].map((guides) =>
    seconds(() => plan(corpus('unicode'), 'entries', { ...options, guides })),
  );
  target('hybrid time on unicode, s', Math.max(...times), { most: 60 });
}
