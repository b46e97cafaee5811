/**
 * Fits a layout to a device: the page size, guides, bound on the coding tables and levels in RAM that make a lookup
 * quickest. Tables and levels compete for the RAM, and only training tells what tables of some size give. So each
 * round trains once, and the next takes the room that the quickest layout seen so far would leave. It is a heuristic,
 * but the RAM and the reads of its result are exact.
 */
import { sum } from '../arrays.js';
import { LowtreeError } from '../errors.js';
import { MAX_PAGE_SIZE } from '../format/spec.js';
import { option } from '../messages.js';
import type { Guides } from '../planner/model.js';
import { leastTableBytes } from '../writer/dense-coding.js';
import { type Feature, type FeatureBuffer, featureBuffers, readerBytes, type Switches } from './firmware.js';
import { type DeviceFit, type Layout, type Plan, planLayout } from './lay-out.js';
import type { Settings } from './options.js';
import type { Priced, Pricing } from './pricing.js';
import {
  type LatencyRow,
  latencyRow,
  mostCachedLevels,
  quickerFirst,
  quickestBetween,
  readTime,
} from './tune/latency.js';
import { allDesigns, layOutAt, pageSizesWith } from './tune/rows.js';

/** Of the layouts that take at most this much longer than the quickest, the smallest is chosen. */
const NEARLY_AS_QUICK = 1.03;
/** A layout that takes this much longer than the quickest may yet win, with other tables or at a size nearby. */
const MAY_CATCH_UP = 1.12;
const WORTH_TRYING = 0.02;
const MOST_TRAININGS = 5;
/** Tables that are larger by less than this are not worth a training. */
const WORTH_TRAINING = 1.12;
/** Larger tables gain little, and train slowly. */
const MOST_TABLE_BYTES = 1 << 16;
/** Up to this size, the first training takes all the room that a page buffer and a root leave. */
const SMALL_TABLE_BYTES = 4096;
const USUAL_PAGE_SIZE = 512;

/** Its `ramBytes` may be more than the device has, where smaller tables would make it fit. */
interface Candidate extends LatencyRow {
  pricing: Pricing;
  /** The bound under which its tables were trained, and the RAM that they take. */
  bound: number | undefined;
  tables: number;
}

class Fitter {
  private readonly device: NonNullable<Settings['device']>;
  private readonly keyBuffer: number;
  /** Those that were named, and completions wherever there are scores. */
  private readonly features: Feature[];
  private readonly featureBuffers: FeatureBuffer[];
  private readonly tablesTakeRam: boolean;
  /** Only where the bound on the tables is to be chosen. */
  private readonly leastBound: number | undefined;
  private readonly candidates: Candidate[] = [];
  private designs: readonly Guides[];
  private leastRam: number = Infinity;

  constructor(
    private readonly priced: Priced,
    private readonly settings: Settings,
  ) {
    const device = (this.device = settings.device!);
    // C has no empty arrays.
    this.keyBuffer = Math.max(1, priced.neighbours.longestKey);
    this.features = [...(device.features ?? []), ...(priced.entries.scores ? (['complete'] as const) : [])];
    this.featureBuffers = featureBuffers(this.features, this.keyBuffer);
    this.tablesTakeRam = !device.tablesInFlash && !device.mapped;
    this.designs = device.guides ? [device.guides] : allDesigns(settings);
    const choosesBound = settings.dense && settings.tableBytes === undefined && this.tablesTakeRam;
    this.leastBound = choosesBound ? leastTableBytes(priced) : undefined;
  }

  plan(): { layout: Layout; plan: Plan } {
    if (this.leastBound === undefined) this.tryBound(this.settings.tableBytes);
    else this.tryBounds(this.leastBound);
    const chosen = this.chosen();
    if (!chosen) throw this.tooLittleRam();
    const { pricing, pageSize, guides } = chosen;
    const { layout, plan } = planLayout(this.priced, { ...this.settings, pageSize, guides }, [pricing]);
    const device = this.describe(chosen);
    if (plan.completions && device.cachedLevels === plan.levels - 1)
      device.completionReads = plan.completions.worstReads;
    return { layout, plan: { ...plan, device } };
  }

  private switches(guides: Guides, keepsPages: boolean): Switches {
    const { settings, priced, device } = this;
    return {
      DENSE: Number(Boolean(settings.dense)),
      UNICODE: Number(priced.order.folds),
      PARTS: Number(priced.entries.keyType === 'composite' || priced.valueParts > 0),
      DELTA: Number(guides === 'delta'),
      ...(device.mapped ? { MEMORY: 1 } : { KEEP: Number(keepsPages), SECTOR: device.sector }),
      ...Object.fromEntries(this.features.map((feature) => [feature.toUpperCase(), 1])),
    };
  }

  /** The RAM for all but pages and tables. */
  private fixedBytes(guides: Guides, keepsPages: boolean): number {
    const features = sum(this.featureBuffers.map(({ bytes }) => bytes));
    return this.keyBuffer + features + readerBytes(this.switches(guides, keepsPages));
  }

  private tryBounds(least: number): void {
    const { device } = this;
    const room = device.ram - Math.max(...this.designs.map((guides) => this.fixedBytes(guides, true)));
    const besideRoot = room - 2 * (device.pageSize ?? device.sector ?? USUAL_PAGE_SIZE);
    const first = Math.min(besideRoot, Math.max(SMALL_TABLE_BYTES, Math.floor(room / 2)), MOST_TABLE_BYTES);
    const tried: number[] = [];
    for (
      let bound: number | undefined = Math.max(least, first);
      bound !== undefined;
      bound = this.nextBound(tried)
    ) {
      tried.push(bound);
      this.tryBound(bound);
    }
    if (!this.chosen() && !tried.includes(least)) this.tryBound(least);
  }

  /** The room that the quickest layout leaves for tables, if tables of about that size are yet to be tried. */
  private nextBound(tried: number[]): number | undefined {
    const chosen = this.chosen();
    if (tried.length === MOST_TRAININGS) return undefined;
    // The last training goes to what is known to fit.
    const ranked =
      chosen && tried.length === MOST_TRAININGS - 1 ? [chosen] : this.candidates.toSorted(quickerFirst);
    for (const { ms, ramBytes, tables, bound } of ranked) {
      const left = Math.min(MOST_TABLE_BYTES, this.device.ram - ramBytes + tables);
      // Smaller tables make a layout no quicker, and larger ones help only if the entries filled these.
      const gain = left < tables ? 1 / NEARLY_AS_QUICK : tables * WORTH_TRAINING > bound! ? MAY_CATCH_UP : 0;
      const isNew = !tried.some((other) => other <= left && left < other * WORTH_TRAINING);
      if (left >= this.leastBound! && isNew && ms < gain * (chosen?.ms ?? Infinity)) return left;
    }
    return undefined;
  }

  private tryBound(bound: number | undefined): void {
    const { settings, leastBound } = this;
    // A notice about a bound that nobody gave would only puzzle.
    const onNotice = leastBound === undefined ? settings.onNotice : undefined;
    for (const guides of this.designs) {
      for (const pricing of this.priced.price({ ...settings, guides, tableBytes: bound, onNotice }))
        this.trySizes(pricing, guides, bound);
    }
    const slowest = MAY_CATCH_UP * this.quickestTime();
    if (slowest < Infinity)
      this.designs = this.designs.filter((guides) =>
        this.candidates.some((one) => one.guides === guides && one.ms <= slowest),
      );
  }

  private trySizes(pricing: Pricing, guides: Guides, bound: number | undefined): void {
    const { device } = this;
    const { sector: step = 1, mapped } = device;
    const tables = this.tablesTakeRam ? pricing.tableBytes : 0;
    const leastTables = Math.min(tables, this.leastBound ?? tables);
    // Keeping pages takes a switch, and so more state.
    const [fixed, fixedIfKeeping] = [false, true].map((keeps) => this.fixedBytes(guides, keeps));
    const [room, roomIfKeeping] = [mapped ? Infinity : device.ram - fixed, device.ram - fixedIfKeeping];
    const least = device.pageSize ?? step * Math.ceil(pricing.leastPageSize / step);
    // The model's error names a key that is too long.
    pricing.model(guides, least > MAX_PAGE_SIZE ? least - step : least);
    this.leastRam = Math.min(this.leastRam, fixed + tables + (mapped ? 0 : least));

    const tryAt = (_: Guides, pageSize: number): LatencyRow[] => {
      // Nearly every lookup reads a leaf.
      if (readTime(device, pageSize) > MAY_CATCH_UP * this.quickestTime()) return [];
      const layout = layOutAt([pricing], guides, pageSize, this.settings)!;
      const [fitting, most] = [tables, leastTables].map((bytes) =>
        mapped ? 0 : Math.max(0, mostCachedLevels(layout, pageSize, roomIfKeeping - bytes)),
      );
      const rows: LatencyRow[] = [];
      for (let cachedLevels = fitting; cachedLevels <= most; cachedLevels++) {
        const others = (cachedLevels > 0 ? fixedIfKeeping : fixed) + tables;
        const row = latencyRow(layout, { guides, pageSize, cachedLevels }, device, others);
        rows.push(mapped ? { ...row, ramBytes: others } : row);
      }
      this.candidates.push(...rows.map((row) => ({ ...row, pricing, bound, tables })));
      return rows[0].ramBytes <= device.ram ? [rows[0]] : [];
    };
    // Powers of two, and the largest pages that fit with and without the root.
    const wanted = device.pageSize
      ? [least]
      : [...pageSizesWith(least), room - tables, (roomIfKeeping - tables) / 2];
    const sizes = [...new Set(wanted.map((size) => step * Math.floor(Math.min(size, MAX_PAGE_SIZE) / step)))]
      .filter((size) => size >= least && size <= room - leastTables)
      .sort((a, b) => a - b);
    const tried = sizes.flatMap((size) => tryAt(guides, size));
    if (tried.some(({ ms }) => ms <= MAY_CATCH_UP ** 4 * this.quickestTime()))
      quickestBetween(tried, tryAt, device, step, WORTH_TRYING);
  }

  private fitting(): Candidate[] {
    return this.candidates.filter(({ ramBytes }) => ramBytes <= this.device.ram);
  }

  private quickestTime(): number {
    return Math.min(...this.fitting().map(({ ms }) => ms));
  }

  /** Of equals, the first design's, which has the oldest format. */
  private chosen(): Candidate | undefined {
    const slowest = NEARLY_AS_QUICK * this.quickestTime();
    return this.fitting()
      .filter(({ ms }) => ms <= slowest)
      .sort((a, b) => a.bytes - b.bytes || a.ms - b.ms)[0];
  }

  private describe({ ramBytes, pageSize, tables, guides, cachedLevels, reads, ms }: Candidate): DeviceFit {
    const { keyBuffer, featureBuffers } = this;
    const switches = this.switches(guides, cachedLevels > 0);
    const pageBuffer = this.device.mapped ? 0 : pageSize;
    const cachedPages = ramBytes - pageBuffer - tables - this.fixedBytes(guides, cachedLevels > 0);
    const features = sum(featureBuffers.map(({ bytes }) => bytes));
    return {
      ramBytes,
      budget: { pageBuffer, keyBuffer, tables, cachedPages, features, reader: readerBytes(switches) },
      featureBuffers,
      cachedLevels,
      reads,
      ms,
      switches: Object.entries(switches).flatMap(([name, value]) =>
        value ? [`LOWTREE_${name}=${value}`] : [],
      ),
    };
  }

  private tooLittleRam(): LowtreeError {
    const { device, leastRam } = this;
    const hasTables = this.tablesTakeRam && (this.settings.dense || this.priced.order.folds);
    const remedy = hasTables ? `; ${option('tablesInFlash', true)} would need less` : '';
    const problem = `nothing fits in ${option('ram', device.ram)}: the least RAM that would do is ${leastRam} bytes`;
    return new LowtreeError('limit', problem + remedy);
  }
}

/** Lays the entries out as the settings say, or for their device if they have one. */
export function planOrFit(priced: Priced, settings: Settings): { layout: Layout; plan: Plan } {
  return settings.device ? new Fitter(priced, settings).plan() : planLayout(priced, settings);
}
