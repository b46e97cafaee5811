// Large inputs, and the smallest jobs.
import { build, exportLayout, report } from 'lowtree';
import { corpus, polishTenTimes, twoGigabytes } from './corpus.js';
import { cortexM0Footprint } from './footprint.js';
import { copyOf, fresh, LOWTREE, race, target } from './tools.js';

const building =
  (source, ...flags) =>
  () => [...LOWTREE, 'build', copyOf(source), 'entries', '--key', 'key', ...flags];

export function scale() {
  const [once, tenTimes] = race([building(corpus('polish')), building(polishTenTimes())], 3);
  target(
    "build time on 43 million keys / polish's",
    tenTimes.seconds / once.seconds,
    { most: 12 },
    `${tenTimes.seconds.toFixed(2)} s, ${once.seconds.toFixed(2)} s`,
  );
  target('build memory on 43 million keys, MB', tenTimes.megabytes, { most: 3000 });
  const [values] = race([building(twoGigabytes(), '--value', 'value')], 1);
  target(
    'build memory on 2 GB of values, MB',
    values.megabytes,
    { most: 500 },
    `${values.seconds.toFixed(1)} s`,
  );
}

export function small() {
  const database = copyOf(corpus('polish'));
  build(database, 'entries', { key: 'key' });
  const { output } = exportLayout(database, fresh('polish.lt'));
  const [get, empty] = race(
    [() => [...LOWTREE, 'get', output, 'żółw'], () => [process.execPath, '-e', '0']],
    41,
  ).map(({ seconds }) => 1000 * seconds);
  target(
    'get on an image less an empty Node process, ms',
    get - empty,
    { most: 60 },
    `${Math.round(get)} ms, ${Math.round(empty)} ms`,
  );
  target('report on polish, MB', report(database, fresh('polish.html')).bytes / 1e6, { most: 5 });

  const { code, ram, state, stack } = cortexM0Footprint();
  target('C reader code on Cortex-M0, bytes', code, { most: 4096 });
  target(
    'C reader RAM beyond its buffers, bytes',
    ram,
    { most: 512 },
    `${state} of state, ${stack} of stack`,
  );
}
