/** Bar charts with greedy and this layout side by side. */
import { formatCount } from '../messages.js';
import type { CurvePoint, TreeId } from './subject.js';

interface Group {
  label: string;
  bars: [TreeId, number][];
  current?: boolean;
}

const [WIDTH, HEIGHT, TOP, BOTTOM] = [520, 170, 20, 26];
const MOST_BINS = 8;

export function chart(description: string, width: number, height: number, shapes: string[]): string {
  return `<svg viewBox="0 0 ${width} ${height}" role="img" aria-label="${description}">${shapes.join('')}</svg>`;
}

export function pageSizeLabel(pageSize: number): string {
  return pageSize % 1024 === 0 ? `${pageSize / 1024}K` : String(pageSize);
}

function barChart(description: string, groups: Group[], caption: (value: number) => string): string {
  const highest = Math.max(...groups.flatMap(({ bars }) => bars.map(([, value]) => value)));
  const step = WIDTH / groups.length;
  const width = Math.min(24, 0.42 * step);
  const shapes = groups.map(({ label, bars, current }, i) => {
    const middle = (i + 0.5) * step;
    const drawn = bars.map(([id, value], place) => {
      const height = (value / highest) * (HEIGHT - TOP - BOTTOM);
      const [x, y] = [middle + (place - bars.length / 2) * width, HEIGHT - BOTTOM - height];
      return (
        `<g class="${id}"><rect class="used" x="${x.toFixed(1)}" y="${y.toFixed(1)}" width="${(width - 1).toFixed(1)}" height="${height.toFixed(1)}"/>` +
        `<text class="tick" x="${(x + width / 2).toFixed(1)}" y="${(y - 4).toFixed(1)}">${caption(value)}</text></g>`
      );
    });
    return `${drawn.join('')}<text class="tick${current ? ' current' : ''}" x="${middle.toFixed(1)}" y="${HEIGHT - 8}">${label}</text>`;
  });
  return chart(description, WIDTH, HEIGHT, shapes);
}

export function levelsChart(curve: CurvePoint[], current: number): string {
  const groups = curve.map(({ pageSize, fewestLevels, greedyLevels }): Group => ({
    label: pageSizeLabel(pageSize),
    bars: [
      ['greedy', greedyLevels],
      ['lowest', fewestLevels],
    ],
    current: pageSize === current,
  }));
  return barChart('Levels against page size', groups, formatCount);
}

/** The last bin also takes the longest few guides, so that they do not squeeze the rest. */
export function lengthsChart(series: [TreeId, Uint32Array][]): string {
  const all = Uint32Array.from(series.flatMap(([, lengths]) => Array.from(lengths))).sort();
  if (all.length === 0) return '<p>A tree of one page has no guides.</p>';
  const binWidth = Math.ceil((all[Math.floor(0.99 * (all.length - 1))] - all[0] + 1) / MOST_BINS);
  const binOf = (length: number): number => Math.min(MOST_BINS - 1, Math.floor((length - all[0]) / binWidth));
  const share = (lengths: Uint32Array, bin: number): number =>
    lengths.filter((length) => binOf(length) === bin).length / lengths.length || 0;
  const groups = Array.from({ length: binOf(all[all.length - 1]) + 1 }, (_, bin): Group => {
    const from = all[0] + bin * binWidth;
    const to = from + binWidth - 1;
    // A range of longer numbers would run into the next.
    const label = bin === MOST_BINS - 1 || to > 99 ? `${from}+` : to === from ? `${from}` : `${from}–${to}`;
    return { label, bars: series.map(([id, lengths]) => [id, share(lengths, bin)]) };
  });
  return barChart('Guide lengths', groups, (value) =>
    value >= 0.005 ? String(Math.round(100 * value)) : '',
  );
}
