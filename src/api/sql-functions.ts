import { type OptionKinds, vetOptions, wrongType } from '../arguments.js';
import { invalid, LowtreeError } from '../errors.js';
import { explaining } from '../io/failures.js';
import { attempt } from '../io/io.js';
import { type AnyEntry, type Key, type Parts, RawText, type Value } from '../format/datum.js';
import type { Reader } from '../readers/sync-reader.js';
import { Catalog, type Shelf } from '../layouts/sql/catalog.js';
import { type Database, isConnection, sourceName } from '../sqlite/connection/database.js';
import { foldName, listed } from '../sqlite/connection/schema.js';
import { StatementGuard } from '../layouts/sql/statement-guard.js';

export interface FunctionOptions {
  /** Images that SQL may also read, by the name that it uses: each a path, or bytes. SQL can open no other file. */
  images?: Record<string, string | Uint8Array>;
  /** Which of the database's layouts SQL may read; all by default. Each is held in memory. */
  layouts?: string[];
}

export interface RegisteredFunctions extends Disposable {
  /** Frees the layouts and closes the images. The functions then fail. The connection stays open. */
  close(): void;
}

/** How many columns the functions have for the parts of a key, and of a value. */
interface Width {
  keys: number;
  values: number;
}

/** An argument that the query leaves out is undefined. With a NULL, better-sqlite3 gives no rows, as `=` would. */
type Argument = Key | undefined;
type Search = (reader: Reader<AnyEntry>, given: Argument[]) => Iterable<AnyEntry>;

const KINDS: OptionKinds<FunctionOptions> = { images: 'object', layouts: 'strings' };
/** better-sqlite3 allows no more. */
const MOST_PARAMETERS = 32;

const registered = new WeakMap<Database, RegisteredFunctions>();

function leadingParts(parts: Argument[]): Key[] {
  const given = parts.slice(0, parts.findLastIndex((part) => part !== undefined) + 1);
  const gap = given.indexOf(undefined);
  if (gap >= 0) throw invalid(`part${given.length} is given, but part${gap + 1} is not`);
  return given as Key[];
}

const get: Search = (reader, parts) => {
  const given = leadingParts(parts);
  const needed = reader.info.keyParts || 1;
  if (given.length !== needed) {
    const wanted = needed === 1 ? 'a key' : `the ${needed} parts of a key`;
    throw invalid(`lowtree_get takes this layout's name and ${wanted}, but was given ${given.length}`);
  }
  return reader.get(reader.info.keyParts > 0 ? given : given[0]);
};

const scan: Search = (reader, [prefix, from, to, reverse, ...parts]) => {
  if (reverse !== undefined && reverse !== 0n && reverse !== 1n && reverse !== 0 && reverse !== 1)
    throw invalid('reverse must be 0 or 1');
  return reader.scan({ match: leadingParts(parts), prefix: prefix as string, from, to, reverse: !!reverse });
};

const FUNCTIONS: [name: string, parameters: string[], search: Search][] = [
  ['lowtree_get', ['layout'], get],
  ['lowtree_scan', ['layout', 'prefix', 'from_key', 'to_key', 'reverse'], scan],
];

function readerOf(shelf: Shelf | undefined, name: Argument, width: Width): Reader<AnyEntry> {
  if (!shelf) {
    const remedy = "prepare it by itself, with the connection's prepare(), after registerFunctions()";
    throw invalid(`this statement cannot tell whether the layouts are current; ${remedy}`);
  }
  if (typeof name !== 'string') throw invalid("the first argument must be a layout's name");
  const reader = shelf.get(foldName(name))?.reader;
  if (!reader) {
    const names = Array.from(shelf.values(), (served) => served.name);
    throw new LowtreeError(
      'not-found',
      `there is no layout "${name}"${names.length > 0 ? `; there are ${listed(names)}` : ''}`,
    );
  }
  if (reader instanceof LowtreeError) throw reader;
  if (reader.info.keyParts > width.keys || reader.info.valueParts > width.values)
    throw new LowtreeError(
      'changed',
      `the layout "${name}" has more parts than this statement has columns; prepare it again`,
    );
  return reader;
}

function putParts(row: unknown[], start: number, parts: Value | Parts): void {
  // SQLite takes text only as a string, so text that is not UTF-8 goes as a blob.
  if (Array.isArray(parts)) parts.forEach((part, i) => putParts(row, start + i, part));
  else row[start] = parts instanceof RawText ? parts.bytes : parts;
}

function define(connection: Database, width: Width, shelf: () => Shelf | undefined): void {
  const numbered = (name: string, count: number): string[] =>
    Array.from({ length: count }, (_, i) => name + (i + 1));
  const columns = [
    'key',
    ...numbered('key', width.keys).slice(1),
    'value',
    ...numbered('value', width.values).slice(1),
  ];
  for (const [name, parameters, search] of FUNCTIONS) {
    connection.table(name, {
      columns,
      parameters: [...parameters, ...numbered('part', width.keys)].slice(0, MOST_PARAMETERS),
      // So that an INTEGER and a REAL stay apart, and a large one exact.
      safeIntegers: true,
      *rows(...values: unknown[]) {
        const [layout, ...given] = values as Argument[];
        const row = new Array<unknown>(columns.length).fill(null);
        for (const { key, value } of search(readerOf(shelf(), layout, width), given)) {
          putParts(row, 0, key);
          putParts(row, width.keys, value);
          yield row;
        }
      },
    });
  }
}

function widen({ keys, values }: Width, shelf: Shelf): Width {
  for (const { reader } of shelf.values()) {
    if (reader instanceof LowtreeError) continue;
    keys = Math.max(keys, reader.info.keyParts);
    values = Math.max(values, reader.info.valueParts);
  }
  return { keys, values };
}

/**
 * Gives a connection the table-valued functions `lowtree_get(layout, key…)` and
 * `lowtree_scan(layout, prefix, from_key, to_key, reverse)`. Each run of a statement reads the layouts as the
 * connection then sees them, for which its `prepare` and `exec` are wrapped. A second call replaces the first.
 */
export function registerFunctions(connection: Database, options: FunctionOptions = {}): RegisteredFunctions {
  if (!isConnection(connection))
    throw wrongType('the connection', 'an open better-sqlite3 connection', connection);
  const images = vetOptions(options, KINDS).images ?? {};
  if (Array.isArray(images)) throw wrongType('the images option', 'an object', images);
  for (const [name, image] of Object.entries(images)) {
    if (typeof image !== 'string' && !(image instanceof Uint8Array))
      throw wrongType(`the image "${name}"`, 'a path or a Uint8Array', image);
  }

  return explaining(sourceName(connection), () => {
    const catalog = new Catalog(connection, images, options.layouts);
    let closed = false;
    let width: Width;
    const running = (): Shelf | undefined => guard.state;
    try {
      const shelf = catalog.refresh();
      for (const name of Object.keys(images)) {
        const { reader } = shelf.get(foldName(name))!;
        if (reader instanceof LowtreeError) throw reader;
      }
      define(connection, (width = widen({ keys: 1, values: 1 }, shelf)), running);
    } catch (error) {
      catalog.close();
      throw error;
    }

    registered.get(connection)?.close();
    const names = FUNCTIONS.map(([name]) => name);
    const guard: StatementGuard<Shelf> = new StatementGuard(connection, names, () => {
      if (closed) throw invalid('the functions that this statement was prepared with have been closed');
      const shelf = catalog.refresh();
      const wider = widen(width, shelf);
      // This fails while the connection iterates, and is then left for the next statement.
      if (wider.keys > width.keys || wider.values > width.values)
        attempt(() => (define(connection, wider, running), (width = wider)));
      return shelf;
    });
    const close = (): void => {
      closed = true;
      guard.remove();
      catalog.close();
    };
    const functions = { close, [Symbol.dispose]: close };
    registered.set(connection, functions);
    return functions;
  });
}
