/** Bar charts with greedy and the minimum side by side. */
import { count } from './drawing.js';
import type { CurvePoint } from './subject.js';

interface Group {
  label: string;
  greedy: number;
  lowest: number;
  current?: boolean;
}

const [WIDTH, HEIGHT, TOP, BOTTOM] = [520, 170, 18, 22];
const MOST_BINS = 13;

function barChart(description: string, groups: Group[], caption: (value: number) => string): string {
  const highest = Math.max(...groups.flatMap(({ greedy, lowest }) => [greedy, lowest]));
  const step = WIDTH / groups.length;
  const width = Math.min(24, 0.42 * step);
  const shapes = groups.map((group, i) => {
    const middle = (i + 0.5) * step;
    const bars = (['greedy', 'lowest'] as const).map((side, right) => {
      const height = (group[side] / highest) * (HEIGHT - TOP - BOTTOM);
      const [x, y] = [middle + (right - 1) * width, HEIGHT - BOTTOM - height];
      return (
        `<g class="${side}"><rect class="used" x="${x.toFixed(1)}" y="${y.toFixed(1)}" width="${(width - 1).toFixed(1)}" height="${height.toFixed(1)}"/>` +
        `<text class="tick" x="${(x + width / 2).toFixed(1)}" y="${(y - 4).toFixed(1)}">${caption(group[side])}</text></g>`
      );
    });
    return `${bars.join('')}<text class="tick${group.current ? ' current' : ''}" x="${middle.toFixed(1)}" y="${HEIGHT - 6}">${group.label}</text>`;
  });
  return `<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${description}">${shapes.join('')}</svg>`;
}

export function levelsChart(curve: CurvePoint[], current: number): string {
  const groups = curve.map(({ pageSize, fewestLevels, greedyLevels }) => ({
    label: pageSize % 1024 === 0 ? `${pageSize / 1024} KiB` : String(pageSize),
    greedy: greedyLevels,
    lowest: fewestLevels,
    current: pageSize === current,
  }));
  return barChart('Levels against page size', groups, count);
}

/** The last bin also takes the longest few guides, so that they do not squeeze the rest. */
export function lengthsChart(greedy: number[], lowest: number[]): string {
  if (greedy.length === 0) return '<p>A tree of one page has no guides.</p>';
  const all = Uint32Array.from([greedy, lowest].flat()).sort();
  const binWidth = Math.ceil((all[Math.floor(0.99 * (all.length - 1))] - all[0] + 1) / MOST_BINS);
  const binOf = (length: number): number => Math.min(MOST_BINS - 1, Math.floor((length - all[0]) / binWidth));
  const share = (lengths: number[], bin: number): number =>
    lengths.filter((length) => binOf(length) === bin).length / lengths.length;
  const groups = Array.from({ length: binOf(all[all.length - 1]) + 1 }, (_, bin) => {
    const from = all[0] + bin * binWidth;
    const label =
      bin === MOST_BINS - 1 ? `${from}+` : binWidth === 1 ? String(from) : `${from}–${from + binWidth - 1}`;
    return { label, greedy: share(greedy, bin), lowest: share(lowest, bin) };
  });
  return barChart('Guide lengths', groups, (value) =>
    value >= 0.005 ? String(Math.round(100 * value)) : '',
  );
}
