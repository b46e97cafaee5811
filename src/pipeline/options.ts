/** The options of `plan`, `build`, `pack` and `tune`, and their checks. */
import { type OptionKinds, requireString, WATCHER_KINDS } from '../arguments.js';
import { invalid, requireChoice, requireInteger, requireNumber } from '../errors.js';
import {
  type Collation,
  COLLATIONS,
  DEFAULT_PAGE_SIZE,
  DEFAULT_TABLE_BYTES,
  GUIDES,
  MAX_KEY_PARTS,
  MAX_PAGE_SIZE,
  MAX_TABLE_BYTES,
  MAX_VALUE_PARTS,
  MIN_PAGE_SIZE,
  MIN_TABLE_BYTES,
} from '../format/spec.js';
import { FORMS_ORDERS } from '../input/selection.js';
import { option } from '../messages.js';
import type { Guides } from '../planner/model.js';
import { requireApplicable } from '../planner/reduction.js';
import { type Algorithm, ALGORITHMS } from '../planner/traveler/names.js';
import type { Watcher } from '../watcher.js';
import { type Feature, FEATURES } from './firmware.js';

/** What every way to make a layout takes, apart from its key. */
export interface PageOptions extends Watcher {
  /** The column of values, or `rowid`. Without one, or `values`, the layout is a set. */
  value?: string;
  /** Several columns of values, which readers give as an array. */
  values?: string[];
  /** A column of numbers that ranks the keys for `complete`, the greatest first. NULL ranks last. */
  score?: string;
  /**
   * The paths of lists of inflected forms, which become more keys; `-` is stdin. Each line has a form and its
   * headword. Forms share their headword's value, so the layout is by default dense.
   */
  forms?: string | string[];
  /** Which column of those lists is the form. By default it is judged from each list, by which column has the keys. */
  formsOrder?: (typeof FORMS_ORDERS)[number];
  /** The code page of the lists of forms that are not Unicode. */
  encoding?: string;
  /** Each value starts with one more part, its headword, so that a form's entry names that. */
  headwords?: boolean;
  /** From 128 to 65536 bytes; 4096 by default. */
  pageSize?: number;
  /** `prefix` by default. `delta` gives the fewest levels, in format 3. */
  guides?: Guides;
  /** Each key column's own by default. */
  collate?: Collation;
  /** Compress the values lightly, if that makes the layout smaller. */
  compress?: boolean;
  /** Code keys and values with trained tables, and store equal values once. */
  dense?: boolean;
  /** The most that a dense layout's tables take; 16384 by default. */
  tableBytes?: number;
  /**
   * The most bytes that the keys and their sort may hold; the rest wait in the temporary folder. It changes no
   * result. By default a third of the memory that the process may use.
   */
  memory?: number;
  /** All give the same layout. `auto`, the default, is by far the fastest, and the only one for delta guides. */
  algorithm?: Algorithm;
}

/** Give `key` or `keys`. */
export interface KeyOptions {
  /** The column of keys. */
  key?: string;
  /** The columns of a composite key, in the order of `ORDER BY`. Readers take and give such a key as an array. */
  keys?: string[];
}

/** Says which columns are the key, in one way or the other. */
export type Keyed<T extends { key: string }> = T | (Omit<T, 'key'> & { key?: undefined; keys: string[] });

export interface LayoutOptions extends PageOptions {
  /** The column of keys. For a composite key, give `keys` instead. */
  key: string;
  /** One SQL expression. Only the rows for which it is true become entries. */
  where?: string;
}

/** With `ram`, the page size, the guides and the bound on the coding tables are chosen, unless they are given. */
export interface DeviceOptions {
  /** The bytes of RAM for the C reader: its buffers, the coding tables, the levels that it keeps, its state and stack. */
  ram?: number;
  /** The storage is read in sectors of this size, so a page is a whole number of them. */
  sector?: number;
  /** The coding tables are part of the program, and take no RAM. */
  tablesInFlash?: boolean;
  /** The whole image lies in mapped flash or in RAM, for `lowtree_open_memory`. Pages and tables then take no RAM. */
  mapped?: boolean;
  /** What the firmware does besides lookups and scans. Their buffers count against `ram`. */
  features?: Feature[];
  /** The milliseconds that a read takes before its first byte; 1 by default, as for an SD card over SPI. */
  latency?: number;
  /** In bytes a second; 1e6 by default. */
  bandwidth?: number;
}

export interface PlanOptions extends LayoutOptions {
  /** `paper` prices keys as §6 of the paper does, instead of as lowtree's pages. */
  model?: 'lowtree' | 'paper';
  /** For the paper's model; the page size by default. */
  leafCapacity?: number;
  nodeCapacity?: number;
  /** For the paper's model; 4 by default. */
  pointerSize?: number;
}

export const PAGE_KINDS: OptionKinds<PageOptions & KeyOptions> = {
  ...WATCHER_KINDS,
  ...{
    key: 'string',
    keys: 'strings',
    value: 'string',
    values: 'strings',
    pageSize: 'any',
    guides: 'string',
  },
  ...{
    collate: 'string',
    compress: 'any',
    dense: 'any',
    tableBytes: 'any',
    algorithm: 'string',
    memory: 'any',
  },
  ...{ score: 'string', forms: 'any', formsOrder: 'string', encoding: 'string', headwords: 'any' },
} as const;
export const LAYOUT_KINDS: OptionKinds<LayoutOptions & KeyOptions> = { ...PAGE_KINDS, where: 'string' };
export const MODEL_KINDS = {
  model: 'string',
  leafCapacity: 'any',
  nodeCapacity: 'any',
  pointerSize: 'any',
} as const;
export const PLAN_KINDS: OptionKinds<PlanOptions & KeyOptions> = { ...LAYOUT_KINDS, ...MODEL_KINDS };
export const DEVICE_KINDS: OptionKinds<DeviceOptions> = {
  ram: 'number',
  sector: 'number',
  tablesInFlash: 'any',
  mapped: 'any',
  features: 'strings',
  latency: 'number',
  bandwidth: 'number',
};

type AnyOptions = Omit<PlanOptions, 'key'> & KeyOptions;

export type Settings<T extends AnyOptions = AnyOptions> = T &
  Required<Pick<PlanOptions, 'pageSize' | 'guides' | 'pointerSize'>> & {
    /** Absent rather than empty. */
    forms?: string[];
    /** Only for a layout that is fitted to a device: that, and which of its choices were given. */
    device?: Device & Pick<PageOptions, 'pageSize' | 'guides'>;
  };

export type Device = DeviceOptions & Required<Pick<DeviceOptions, 'ram' | 'latency' | 'bandwidth'>>;

const DEFAULT_POINTER_SIZE = 4;
const SD_CARD = { latency: 1, bandwidth: 1e6 };
/** A mapped page is not copied. These roughly stand for searching it, and only steer the page size. */
const MAPPED = { latency: 0.1, bandwidth: 1e7 };

function checkColumns(options: AnyOptions): void {
  for (const [one, several, most] of [
    ['key', 'keys', MAX_KEY_PARTS],
    // The headword is a part too.
    ['value', 'values', MAX_VALUE_PARTS - (options.headwords ? 1 : 0)],
  ] as const) {
    if (options[several] === undefined) continue;
    if (options[one] !== undefined) throw invalid(`give ${option(one)} or ${option(several)}, not both`);
    requireInteger(`the number of columns in ${option(several)}`, options[several].length, 1, most);
  }
}

function formsOf(options: AnyOptions): string[] | undefined {
  const paths = [options.forms ?? []]
    .flat()
    .map((path) => requireString('the path of a list of forms', path));
  if (options.keys && (paths.length > 0 || options.headwords))
    throw invalid(`${option('forms')} and ${option('headwords')} need a key of one column`);
  requireChoice('the order of forms', options.formsOrder ?? 'form-first', FORMS_ORDERS);
  if (options.formsOrder && !options.forms) throw invalid(`${option('formsOrder')} needs ${option('forms')}`);
  return paths.length > 0 ? paths : undefined;
}

function checkPaper(options: AnyOptions, pageSize: number): void {
  const paperOnly = (['leafCapacity', 'nodeCapacity', 'pointerSize'] as const).find(
    (name) => name in options,
  );
  if (options.model !== 'paper' && paperOnly)
    throw invalid(`${option(paperOnly)} needs ${option('model', 'paper')}`);
  requireInteger('the leaf capacity', options.leafCapacity ?? pageSize, 1);
  requireInteger('the node capacity', options.nodeCapacity ?? pageSize, 1);
  requireInteger('the pointer size', options.pointerSize ?? DEFAULT_POINTER_SIZE, 0);
}

/** Checks the options and fills in their defaults, where the source can do without a named key. */
export function resolvePageOptions<T extends AnyOptions>(given: T): Settings<T> {
  const options = Object.fromEntries(
    Object.entries(given).filter(([, value]) => value !== undefined && value !== null),
  ) as T;
  const forms = formsOf(options);
  if (forms) options.dense ??= !options.compress;
  const { pageSize = DEFAULT_PAGE_SIZE, guides = 'prefix', pointerSize = DEFAULT_POINTER_SIZE } = options;
  const paper = requireChoice('the model', options.model ?? 'lowtree', ['lowtree', 'paper']) === 'paper';
  requireInteger('the page size', pageSize, paper ? 1 : MIN_PAGE_SIZE, MAX_PAGE_SIZE);
  requireChoice('guides', guides, GUIDES);
  requireChoice('the collation', options.collate ?? 'binary', COLLATIONS);
  requireApplicable(requireChoice('the algorithm', options.algorithm ?? 'auto', ALGORITHMS), guides);
  requireInteger(
    'the bound on the tables',
    options.tableBytes ?? DEFAULT_TABLE_BYTES,
    MIN_TABLE_BYTES,
    MAX_TABLE_BYTES,
  );
  if (options.tableBytes !== undefined && !options.dense)
    throw invalid(`${option('tableBytes')} needs ${option('dense', true)}`);
  requireInteger('the bound on memory', options.memory ?? 1, 1);
  checkColumns(options);
  checkPaper(options, pageSize);

  const settings = {
    ...options,
    forms,
    pageSize,
    guides,
    pointerSize,
    compress: options.compress && !options.dense,
  };
  if (!paper) return settings;
  if (
    options.value !== undefined ||
    options.values ||
    options.score !== undefined ||
    options.compress ||
    options.dense
  )
    options.onNotice?.("the paper's model prices keys alone, as they are, so values and coding are left out");
  return {
    ...settings,
    value: undefined,
    values: undefined,
    score: undefined,
    headwords: false,
    compress: false,
    dense: false,
  };
}

export function resolveOptions<T extends AnyOptions>(options: T): Settings<T> {
  if (typeof options?.key !== 'string' && !options?.keys)
    throw invalid(`name the column of keys with ${option('key')}, or several with ${option('keys')}`);
  return resolvePageOptions(options);
}

export function requireMedium({ ram, latency, bandwidth }: DeviceOptions): void {
  requireNumber(option('latency'), latency!, 'of milliseconds, at least 0', latency! >= 0);
  requireNumber(option('bandwidth'), bandwidth!, 'of bytes a second, above 0', bandwidth! > 0);
  requireInteger(option('ram'), ram ?? 0, 0);
}

/** Adds the device, if `given` has one. */
export function withDevice<T extends Settings>(settings: T, given: DeviceOptions & PageOptions): T {
  const { ram, sector, tablesInFlash, mapped, features, ...medium } = settings as DeviceOptions;
  const usual = mapped ? MAPPED : SD_CARD;
  const { latency = usual.latency, bandwidth = usual.bandwidth } = medium;
  if (ram === undefined) {
    const names = Object.keys(DEVICE_KINDS) as (keyof DeviceOptions)[];
    const alone = names.find((name) => (given[name] ?? false) !== false);
    if (alone) throw invalid(`${option(alone)} needs ${option('ram')}`);
    return settings;
  }
  const [pageSize, guides] = [given.pageSize ?? undefined, given.guides ?? undefined];
  const device = { ram, sector, tablesInFlash, mapped, features, latency, bandwidth, pageSize, guides };
  requireMedium(device);
  for (const feature of features ?? []) requireChoice('a feature', feature, FEATURES);
  requireInteger(option('sector'), sector ?? 1, 1, MAX_PAGE_SIZE);
  if (pageSize && sector && pageSize % sector > 0)
    throw invalid(`${option('pageSize', pageSize)} is not a multiple of ${option('sector', sector)}`);
  return { ...settings, device };
}
