/** One design's figures against the page size: a plot for each figure, one above the other, on one axis. */
import { sum } from '../../arrays.js';
import { formatBytes, formatCount } from '../../messages.js';
import type { TuneRow } from '../../pipeline/tune/rows.js';
import { chart, pageSizeLabel } from '../charts.js';
import type { TreeId } from '../subject.js';

export type Totals = TuneRow['greedy'];

export interface Figure {
  name: string;
  of: (totals: Totals) => number;
  text: (value: number) => string;
  /** Of its plot. */
  height: number;
  isLogarithmic?: boolean;
}

export const FIGURES: Figure[] = [
  { name: 'Levels', of: ({ levels }) => levels, text: formatCount, height: 130 },
  { name: 'Mean reads', of: ({ reads }) => reads.mean, text: (mean) => mean.toFixed(2), height: 80 },
  { name: 'Bytes', of: ({ bytes }) => bytes, text: formatBytes, height: 65 },
  {
    name: 'Interior bytes',
    of: ({ interiorBytes }) => interiorBytes,
    text: formatBytes,
    height: 65,
    isLogarithmic: true,
  },
];

const [WIDTH, LEFT, RIGHT] = [360, 50, 12];
/** A figure has its name, its plot, and the page sizes beneath. */
const [NAME_HEIGHT, AXIS_HEIGHT] = [26, 22];
const MOST_STEPS = 5;
/** The room that the size beneath a mark takes. */
const MARK_WIDTH = 22;

/** Where a figure starts, which is where the one before it ends. */
function topOf(figure: number): number {
  return sum(FIGURES.slice(0, figure).map(({ height }) => NAME_HEIGHT + height + AXIS_HEIGHT));
}

/** Gives a value's place along an axis, from 0 to 1. */
interface Axis {
  ticks: number[];
  place: (value: number) => number;
}

function linearAxis(values: number[]): Axis {
  const highest = Math.max(1, ...values);
  const power = 10 ** Math.max(0, Math.floor(Math.log10(highest / MOST_STEPS)));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power * MOST_STEPS >= highest)!;
  const steps = Math.ceil(highest / step);
  return {
    ticks: Array.from({ length: steps + 1 }, (_, i) => i * step),
    place: (value) => value / (steps * step),
  };
}

/** Its ticks are powers of `base`. A value of 0 is placed at the start. */
function logarithmicAxis(values: number[], base: number): Axis {
  const exponentOf = (value: number): number => Math.log2(value) / Math.log2(base);
  const exponents = values.filter((value) => value > 0).map(exponentOf);
  const first = exponents.length > 0 ? Math.floor(Math.min(...exponents)) : 0;
  const steps = Math.max(1, Math.ceil(Math.max(...exponents)) - first);
  return {
    ticks: Array.from({ length: steps + 1 }, (_, i) => base ** (first + i)),
    place: (value) => Math.max(0, exponentOf(value) - first) / steps,
  };
}

/** The axes fit the rows of every design, so that the designs can be compared by eye. */
export class Plots {
  private readonly sizes: Axis;
  private readonly axes: Axis[];

  constructor(allRows: TuneRow[]) {
    this.sizes = logarithmicAxis(
      allRows.map(({ pageSize }) => pageSize),
      2,
    );
    this.axes = FIGURES.map(({ of, isLogarithmic }) => {
      const values = allRows.flatMap((row) => [of(row), of(row.greedy)]);
      return isLogarithmic ? logarithmicAxis(values, 10) : linearAxis(values);
    });
  }

  /** Where a page size is drawn, in percent of the width. */
  percentAt(pageSize: number): number {
    return (100 * this.x(pageSize)) / WIDTH;
  }

  /** `rows` are in rising size. Those of `smallest`, in falling size, are marked in the plot of levels. */
  draw(description: string, rows: TuneRow[], smallest: TuneRow[]): string {
    const plots = FIGURES.map(
      (_, i) => this.grid(i) + this.line(i, 'greedy', rows) + this.line(i, 'lowest', rows),
    );
    const marks = smallest.map(({ pageSize, levels }, i) => {
      const [x, y] = [this.x(pageSize), this.y(0, levels)];
      const hasRoom = i === 0 || this.x(smallest[i - 1].pageSize) - x >= MARK_WIDTH;
      const label = hasRoom ? `<text x="${x}" y="${y + 17}">${formatCount(pageSize)}</text>` : '';
      return `<g class="lowest smallest"><path d="M${x} ${y - 6}l6 6-6 6-6-6z"/>${label}</g>`;
    });
    return chart(description, WIDTH, topOf(FIGURES.length), [...plots, ...marks]);
  }

  private x(pageSize: number): number {
    return Math.round(LEFT + this.sizes.place(pageSize) * (WIDTH - LEFT - RIGHT));
  }

  private y(figure: number, value: number): number {
    return Math.round(
      topOf(figure) + NAME_HEIGHT + (1 - this.axes[figure].place(value)) * FIGURES[figure].height,
    );
  }

  private grid(figure: number): string {
    const { name, text, isLogarithmic } = FIGURES[figure];
    const lines = this.axes[figure].ticks.map((tick) => {
      const y = this.y(figure, tick);
      const label = text(tick).replace(/\.00|(?<=\.\d)0/, '');
      return `<path class="grid" d="M${LEFT} ${y}H${WIDTH - RIGHT}"/><text class="value" x="${LEFT - 8}" y="${y + 4}">${label}</text>`;
    });
    const sizes = this.sizes.ticks.map(
      (size) =>
        `<text class="tick" x="${this.x(size)}" y="${topOf(figure + 1) - 7}">${pageSizeLabel(size)}</text>`,
    );
    const heading = `<text class="figure" x="0" y="${topOf(figure) + 15}">${name}${isLogarithmic ? ', on a logarithmic scale' : ''}</text>`;
    return heading + lines.join('') + sizes.join('');
  }

  private line(figure: number, id: TreeId, rows: TuneRow[]): string {
    const points = rows.map((row) => [
      this.x(row.pageSize),
      this.y(figure, FIGURES[figure].of(id === 'greedy' ? row.greedy : row)),
    ]);
    // Greedy's dots are the larger, so that both show where they are equal.
    const dots = points.map(([x, y]) => `<circle cx="${x}" cy="${y}" r="${id === 'greedy' ? 3.5 : 2.2}"/>`);
    return `<g class="${id}"><polyline points="${points.join(' ')}"/>${dots.join('')}</g>`;
  }
}
