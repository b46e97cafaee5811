/// <reference lib="esnext.disposable" preserve="true" />
import { type OptionKinds, validateOptions } from '../arguments.js';
import { closing, disposable } from '../control-flow.js';
import { invalid } from '../errors.js';
import type { AnyEntry, AnyKey, Entry, Key } from '../format/datum.js';
import { option } from '../messages.js';
import { boundNotice } from '../readers/bound-types.js';
import type { Completion } from '../readers/complete.js';
import type { ImageInfo } from '../readers/image.js';
import { SCAN_KINDS, type ScanOptions } from '../readers/range.js';
import type { Suggestion, SuggestOptions } from '../readers/suggest.js';
import type { Reader } from '../readers/sync-reader.js';
import type { DatabaseSource } from '../sqlite/connection/database.js';
import { OPEN_KINDS, type OpenOptions, openReader } from '../layouts/open-reader.js';
import type { SourceOptions } from '../layouts/open-bytes.js';
import type { Watcher } from '../watcher.js';

/** Close it, or declare it with `using`. */
export interface OpenLayout<E extends AnyEntry = Entry> extends Reader<E>, Disposable {
  close(): void;
}

export interface GetOptions extends OpenOptions {
  /** Give also the entries of this many distinct keys on either side, all in key order. */
  near?: number;
  /** Give the entries of the longest key that the key starts with. */
  longestPrefix?: boolean;
}

/** `onNotice` hears of a bound whose type no key has, such as text among numbers. */
export interface ScanSourceOptions extends OpenOptions, ScanOptions, Pick<Watcher, 'onNotice'> {}

const GET_KINDS: OptionKinds<GetOptions> = { ...OPEN_KINDS, near: 'number', longestPrefix: 'any' };

/** Opens a layout in a database or an image file for many lookups. A database at a path stays in one read transaction. */
export function open<E extends AnyEntry = Entry>(
  source: DatabaseSource,
  options: OpenOptions = {},
): OpenLayout<E> {
  const { reader, close } = openReader<E>(source, validateOptions(options, OPEN_KINDS));
  const layout: Omit<OpenLayout<E>, typeof Symbol.dispose> = {
    info: reader.info,
    get: (key) => reader.get(key),
    near: (key, count) => reader.near(key, count),
    longestPrefix: (key) => reader.longestPrefix(key),
    suggest: (word, count, given) => reader.suggest(word, count, given),
    complete: (prefix, count) => reader.complete(prefix, count),
    scan: (range) => reader.scan(range),
    close: () => close(),
  };
  return disposable(layout, close);
}

/** What a layout or image holds, what a reader needs for it, and its metadata. */
export function info(source: DatabaseSource, options: SourceOptions = {}): ImageInfo {
  return closing(
    openReader(source, validateOptions(options, { name: 'string' })),
    ({ reader }) => reader.info,
  );
}

/** Every entry under `key`, from the stored pages. */
export function get<E extends AnyEntry = Entry>(
  source: DatabaseSource,
  key: AnyKey,
  options: GetOptions = {},
): E[] {
  const { longestPrefix } = validateOptions(options, GET_KINDS);
  const near = options.near ?? undefined;
  if (near !== undefined && longestPrefix)
    throw invalid(`give ${option('near')} or ${option('longestPrefix')}, not both`);
  return closing(openReader(source, options), ({ reader }) => {
    if (near !== undefined) return reader.near(key, near) as E[];
    return (longestPrefix ? reader.longestPrefix(key) : reader.get(key)) as E[];
  });
}

/** The `count` distinct keys nearest to `word` in spelling, the best first. */
export function suggest<K extends AnyEntry['key'] = Key>(
  source: DatabaseSource,
  word: AnyKey,
  count: number,
  options: OpenOptions & SuggestOptions = {},
): Suggestion<K>[] {
  const { leaves } = validateOptions(options, { ...OPEN_KINDS, leaves: 'any' });
  return closing(
    openReader(source, options),
    ({ reader }) => reader.suggest(word, count, { leaves }) as Suggestion<K>[],
  );
}

/** The `count` best keys that start with `prefix`, 10 by default, as `Reader.complete` gives them. */
export function complete<K extends AnyEntry['key'] = Key>(
  source: DatabaseSource,
  prefix: AnyKey,
  count?: number,
  options: OpenOptions = {},
): Completion<K>[] {
  return closing(
    openReader(source, validateOptions(options, OPEN_KINDS)),
    ({ reader }) => reader.complete(prefix, count) as Completion<K>[],
  );
}

function* scanning<E extends AnyEntry>(
  source: DatabaseSource,
  options: ScanSourceOptions,
): Generator<E, void> {
  const { reader, close } = openReader<E>(source, options);
  try {
    const { match, prefix, glob, from, to, reverse, limit, distinct, distinctSpellings, keysOnly } = options;
    const { onNotice } = options;
    const notice = onNotice && reader.answer(boundNotice(reader.image, options));
    if (notice) onNotice(notice);
    yield* reader.scan({
      match,
      prefix,
      glob,
      from,
      to,
      reverse,
      limit,
      distinct,
      distinctSpellings,
      keysOnly,
    });
  } finally {
    close();
  }
}

/** Entries in key order, from the stored pages. The source is open until the iteration ends or is disposed of. */
export function scan<E extends AnyEntry = Entry>(
  source: DatabaseSource,
  options: ScanSourceOptions = {},
): IterableIterator<E> & Disposable {
  const entries = scanning<E>(
    source,
    validateOptions(options, { ...OPEN_KINDS, ...SCAN_KINDS, onNotice: 'function' }),
  );
  return disposable(entries, () => entries.return());
}
