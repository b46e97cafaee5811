/** Layouts stored in the `lowtree_*` tables. */
import { attempt } from '../control-flow.js';
import { invalid, LowtreeError } from '../errors.js';
import { plainView } from '../format/bytes.js';
import { RawText, type Value } from '../format/datum.js';
import { commandName, option } from '../messages.js';
import type { EncodedPage } from '../writer/encoder.js';
import { type Entries, keyOf } from '../entries/entries.js';
import { HEADER_SIZE, newerVersion } from '../format/header.js';
import { type Collation, FORMAT_VERSION, MAX_PAGE_SIZE, MIN_PAGE_SIZE } from '../format/spec.js';
import type { Selection } from '../input/selection.js';
import type { SyncSource } from '../readers/sync-reader.js';
import type { Guides } from '../planner/model.js';
import type { Database } from '../sqlite/connection/database.js';
import { schemaVersion } from './migrations.js';
import { foldName, listed } from '../sqlite/connection/schema.js';

/** SQL for the header in a layout's first page. It holds the image's id, and so differs whenever the image does. */
export const HEADER_HEX = `hex(substr(data, 1, ${HEADER_SIZE}))`;

export interface LayoutInfo {
  name: string;
  table: string;
  /** The column, or the columns separated by commas. */
  key: string;
  /** Null for a set. */
  value: string | null;
  /** Each is null unless the layout was built with that option. */
  keys: string[] | null;
  values: string[] | null;
  where: string | null;
  score: string | null;
  pageSize: number;
  guides: Guides;
  collation: Collation;
  compressed: boolean;
  dense: boolean;
  formatVersion: number;
  entries: number;
  levels: number;
  pages: number;
  bytes: number;
  greedy: { levels: number; pages: number };
}

/** The options that a layout was built with. Lists of `forms` have absolute paths, or '-' if they came through a pipe. */
export interface StoredOptions extends Omit<Selection, 'memory' | 'foldTable'> {
  pageSize?: number;
  compress: boolean;
  tableBytes?: number;
  /** With the other options of a device. */
  ram?: number;
}

export interface StoredLayout {
  id: number;
  digest: string;
  info: LayoutInfo;
  options: StoredOptions;
  /** False for a layout from before options were recorded, whose options are inferred. */
  isRecorded: boolean;
}

export type NewLayout = Omit<LayoutInfo, 'key' | 'keys' | 'value' | 'values' | 'where' | 'score'> &
  Pick<StoredLayout, 'digest' | 'options'>;

interface LayoutRow extends Pick<
  LayoutInfo,
  'name' | 'guides' | 'collation' | 'entries' | 'levels' | 'pages'
> {
  id: number;
  format_version: number;
  source_table: string;
  key_column: string;
  value_column: string | null;
  source_digest: string;
  page_size: number;
  compressed: number;
  greedy_levels: number;
  greedy_pages: number;
  /** Absent before the second migration, and null in the rows from then. */
  options?: string | null;
}

function optionsOf(row: LayoutRow): StoredOptions {
  const { options: json, key_column: key, collation: collate, page_size: pageSize, guides } = row;
  const value = row.value_column ?? undefined;
  if (!json) return { key, value, collate, pageSize, guides, compress: row.compressed === 1 };
  const isText = (given: unknown): boolean => given === undefined || typeof given === 'string';
  const areTexts = (given: unknown): boolean =>
    given === undefined || (Array.isArray(given) && given.every(isText));
  const options = attempt(() => JSON.parse(json) as StoredOptions | null);
  if (
    options &&
    (options.key ?? options.keys) !== undefined &&
    areTexts([options.key, options.value, options.where, options.score, options.encoding]) &&
    [options.keys, options.values, options.forms].every(areTexts)
  )
    return options;
  throw new LowtreeError('corrupt', `the layout "${row.name}" has malformed options in lowtree_layouts`);
}

export function storedLayouts(db: Database): StoredLayout[] {
  if (schemaVersion(db) === 0) return [];
  const rows = db.prepare<[], LayoutRow>('SELECT * FROM main.lowtree_layouts ORDER BY name').all();
  return rows.map((row) => {
    const { name, guides, collation, entries, levels, pages } = row;
    const formatVersion = row.format_version;
    if (formatVersion > FORMAT_VERSION)
      throw new LowtreeError(
        'newer-version',
        newerVersion(`the layout "${name}"`, formatVersion, FORMAT_VERSION),
      );
    const options = optionsOf(row);
    const info = {
      name,
      table: row.source_table,
      key: row.key_column,
      value: row.value_column,
      keys: options.keys ?? null,
      values: options.values ?? null,
      where: options.where ?? null,
      score: options.score ?? null,
      pageSize: row.page_size,
      compressed: row.compressed === 1,
      dense: options.dense ?? false,
      ...{ formatVersion, guides, collation, entries, levels, pages, bytes: pages * row.page_size },
      greedy: { levels: row.greedy_levels, pages: row.greedy_pages },
    };
    return { id: row.id, digest: row.source_digest, info, options, isRecorded: Boolean(row.options) };
  });
}

export function layoutNamed(layouts: StoredLayout[], name: string): StoredLayout | undefined {
  return layouts.find(({ info }) => foldName(info.name) === foldName(name));
}

/** The layout of that name or, given none, the only one. */
export function chooseLayout(db: Database, given: string | undefined): StoredLayout {
  const name = given ?? undefined;
  const layouts = storedLayouts(db);
  const names = listed(layouts.map(({ info }) => info.name));
  if (name === undefined && layouts.length > 1)
    throw invalid(`there are several layouts; pick one with ${option('name')}: ${names}`);
  const layout = name === undefined ? layouts[0] : layoutNamed(layouts, name);
  if (layout) return layout;
  const known = layouts.length > 0 ? `there are ${names}` : `${commandName('build')} makes one`;
  const named = name === undefined ? '' : ` "${name}"`;
  throw new LowtreeError('not-found', `the database has no layout${named}; ${known}`);
}

export function deleteLayout(db: Database, { id }: StoredLayout): void {
  db.prepare('DELETE FROM main.lowtree_pages WHERE layout_id = ?').run(id);
  db.prepare('DELETE FROM main.lowtree_layouts WHERE id = ?').run(id);
}

/** Adds a layout's row, and returns the function that adds each of its pages. */
export function insertLayout(db: Database, layout: NewLayout, entries: Entries): (page: EncodedPage) => void {
  const { greedy, compressed, options } = layout;
  // Pages are written once and not read back, so a large cache would only cost memory.
  db.pragma('cache_size = -2000');
  const id = db
    .prepare(
      `INSERT INTO main.lowtree_layouts (name, format_version, source_table, key_column, value_column, source_digest,
         page_size, guides, collation, compressed, entries, levels, pages, greedy_levels, greedy_pages, options)
       VALUES (@name, @formatVersion, @table, @key, @value, @digest,
         @pageSize, @guides, @collation, @compressed, @entries, @levels, @pages, @greedyLevels, @greedyPages, @options)`,
    )
    .run({
      ...layout,
      key: options.keys?.join(',') ?? options.key,
      value: options.values?.join(',') ?? options.value ?? null,
      options: JSON.stringify(options),
      compressed: Number(compressed),
      greedyLevels: greedy.levels,
      greedyPages: greedy.pages,
    }).lastInsertRowid;

  const insert = db.prepare(
    `INSERT INTO main.lowtree_pages (layout_id, page, kind, level, entries, first_key, last_key, first_child, children, used_bytes, data)
     VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
  );
  const shownKey = (entry: number): Value => {
    const key = keyOf(entries, entry);
    return key instanceof RawText ? key.bytes : key;
  };
  return ({ number, kind, bytes, usedBytes, node }) => {
    const count = node ? node.endEntry - node.firstEntry : null;
    const [first, last] =
      node && count ? [shownKey(node.firstEntry), shownKey(node.endEntry - 1)] : [null, null];
    const children = [node?.children ? node.firstChild : null, node?.children ?? null];
    insert.run(id, number, kind, node?.level ?? null, count, first, last, ...children, usedBytes, bytes);
  };
}

/** A layout's pages as the bytes of its image. A read stops short at a page that is missing or of the wrong size. */
export function layoutSource(db: Database, { id, info: { name, pageSize } }: StoredLayout): SyncSource {
  if (!(pageSize >= MIN_PAGE_SIZE && pageSize <= MAX_PAGE_SIZE && Number.isInteger(pageSize)))
    throw new LowtreeError('corrupt', `the layout "${name}" has the impossible page size ${pageSize}`);
  const select = db.prepare('SELECT data FROM main.lowtree_pages WHERE layout_id = ? AND page = ?').pluck();
  const pages = db
    .prepare('SELECT coalesce(max(page) + 1, 0) FROM main.lowtree_pages WHERE layout_id = ?')
    .pluck()
    .get(id) as number;
  const read = (offset: number, length: number): Uint8Array => {
    const pieces: Buffer[] = [];
    for (let page = Math.floor(offset / pageSize); page * pageSize < offset + length; page++) {
      const data = select.get(id, page);
      if (!Buffer.isBuffer(data) || data.length !== pageSize) break;
      pieces.push(data);
    }
    const start = offset % pageSize;
    return plainView(pieces.length === 1 ? pieces[0] : Buffer.concat(pieces)).subarray(start, start + length);
  };
  return { size: pages * pageSize, read };
}
