// What a pattern that must test every key costs, beside a scan that prints them all.
import { packaged } from './corpus.js';
import { fresh, LOWTREE, median, run, seconds, table } from './tools.js';

const ROUNDS = 3;
const PATTERNS = ['*ować', '*[aeiou]??z*[^a]', '*'];
const LAYOUTS = [[], ['--dense'], ['--collate', 'nocase'], ['--collate', 'unicode']];

export function glob() {
  const [node, main] = LOWTREE;
  const rows = LAYOUTS.map((flags) => {
    const image = fresh('glob.lt');
    run(node, [main, 'pack', packaged('wpolish', 'dict/polish'), '--lines', '-o', image, ...flags], {
      stdio: 'pipe',
    });
    const scans = [[], ...PATTERNS.map((pattern) => ['--glob', pattern])];
    const time = (more) =>
      seconds(() => run(node, [main, 'scan', image, '--keys-only', ...more], { stdio: 'ignore' }));
    const rounds = Array.from({ length: ROUNDS }, () => scans.map(time));
    const [whole, ...others] = scans.map((_, i) => median(rounds.map((round) => round[i])));
    return [
      ['polish', ...flags].join(' '),
      whole.toFixed(2),
      ...others.map((one) => (one / whole).toFixed(2)),
    ];
  });
  table(
    'Patterns: the time of `scan --keys-only --glob`, as a ratio to that of `scan --keys-only`',
    ['Layout', 'Without a pattern, s', ...PATTERNS.map((pattern) => `\`${pattern}\``)],
    rows,
  );
}
