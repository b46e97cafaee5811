// The paper's algorithms by their steps, and the fast solver by how its time grows.
import Database from 'better-sqlite3';
import { plan, solve } from 'lowtree';
import { balancedLength as balanced } from '../dist/planner/traveler/hybrid.js';
import { corpus } from './corpus.js';
import { change } from './levels.js';
import { fresh, median, seconds, table, whole } from './tools.js';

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

/** The median of several library calls, after one that warms up the compiler and the file. */
function planning(path, guides) {
  const work = () => plan(path, 't', { key: 'key', guides });
  const { levels, greedy } = work();
  return { seconds: median([0, 1, 2, 3, 4].map(() => seconds(work))), levels: change(greedy.levels, levels) };
}

function growth() {
  const rows = Object.entries(LENGTHS).flatMap(([name, length]) => {
    const paths = [400_000, 4_000_000].map((n) => keys(n, length));
    return ['prefix', 'word'].map((guides) => {
      const [small, large] = paths.map((path) => planning(path, guides));
      const times = [small, large].map((one) => one.seconds.toFixed(2));
      return [name, guides, small.levels, large.levels, ...times, (large.seconds / small.seconds).toFixed(1)];
    });
  });
  table(
    'Growth: plan() as a library call, on 400,000 and on 4,000,000 keys',
    ['Key lengths', 'Guides', 'Levels, small', 'Levels, large', 'Seconds, small', 'Seconds, large', 'Ratio'],
    rows,
  );
}

function onRealKeys() {
  const rows = ['prefix', 'word'].map((guides) => [
    guides,
    ...['auto', 'hybrid'].map((algorithm) => {
      const [path, options] = [corpus('unicode'), { key: 'key', value: 'value', guides, algorithm }];
      return seconds(() => plan(path, 'entries', options)).toFixed(2);
    }),
  ]);
  table('Seconds for plan() on unicode, by algorithm', ['Guides', 'auto', 'hybrid'], rows);
}

export async function algorithms() {
  counted();
  growth();
  onRealKeys();
}
