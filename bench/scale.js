// Large inputs, and the smallest jobs.
import { build, exportLayout, report } from 'lowtree';
import { corpus, polishTenTimes, shellFill, twoGigabytes } from './corpus.js';
import { copyOf, fresh, LOWTREE, race, table, whole } from './tools.js';

const building =
  (source, ...flags) =>
  () => [...LOWTREE, 'build', copyOf(source), 'entries', '--key', 'key', ...flags];

export function indexed() {
  const [ours, shell] = race([building(corpus('polish')), () => shellFill('polish', fresh('shell.db'))], 9);
  const times = [ours.seconds, shell.seconds, ours.seconds / shell.seconds].map((figure) =>
    figure.toFixed(2),
  );
  table(
    '`build` from polish with its index, beside the shell filling a WITHOUT ROWID table',
    ['Seconds', "Shell's", 'Ratio', 'MB'],
    [[...times, whole(ours.megabytes)]],
  );
}

export function scale() {
  const [once, tenTimes] = race([building(corpus('polish')), building(polishTenTimes())], 3);
  const [values] = race([building(twoGigabytes(), '--value', 'value')], 1);
  const rows = Object.entries({
    polish: once,
    'polish ten times over, 43 million keys': tenTimes,
    '2 GB of values': values,
  });
  table(
    'Large builds',
    ['Source', 'Seconds', 'MB'],
    rows.map(([name, { seconds, megabytes }]) => [name, seconds.toFixed(2), whole(megabytes)]),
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
  table(
    'Small jobs',
    ['Job', 'Measured'],
    [
      ['`get` on an image of polish', `${Math.round(get)} ms`],
      ['an empty Node process', `${Math.round(empty)} ms`],
      ['the report on polish', `${whole(report(database, fresh('polish.html')).bytes)} bytes`],
    ],
  );
}
