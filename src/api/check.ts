import { corruptPage, LowtreeError } from '../errors.js';
import { checkImage, type Violation } from '../checker/checker.js';
import type { Header } from '../format/header.js';
import { hasCode } from '../store/database.js';
import { describeSource } from '../sources/describe.js';
import type { Watcher } from '../watcher.js';
import { loadEntries } from '../sources/load.js';
import { type SourceOptions, type Stored, withStored } from '../store/stored.js';

export interface CheckResult {
  /** Whether there is no violation. A changed source is not one. */
  ok: boolean;
  violations: Violation[];
  /** How the source table compares with what was built. An image has no source, so it is `unknown`. */
  source: 'unchanged' | 'changed' | 'missing' | 'unknown';
  /** Absent if the header is damaged. */
  layout?: { entries: number; levels: number; pages: number };
}

function sourceState({ origin }: Stored, watcher: Watcher): CheckResult['source'] {
  if (!origin) return 'unknown';
  const { table, key, value, collation } = origin.layout.info;
  try {
    const source = describeSource(origin.db, table, { key, value: value ?? undefined, collate: collation });
    return loadEntries(origin.db, source, false, watcher).digest() === origin.layout.digest
      ? 'unchanged'
      : 'changed';
  } catch (error) {
    const code = error instanceof LowtreeError ? error.code : undefined;
    // SQLITE_ERROR here is a view whose tables are gone.
    if (code === 'not-found' || hasCode(error, 'SQLITE_ERROR')) return 'missing';
    if (code === 'key-too-long' || code === 'limit' || code === 'invalid-input') return 'changed';
    throw error;
  }
}

/** Verifies every page of a layout: checksums, order, guides and depth. */
export function check(source: string, options: SourceOptions & Watcher = {}): CheckResult {
  return withStored(source, options, (stored) => {
    const { header, violations } = checkImage(stored.bytes, options);
    const layout = header && { entries: header.entries, levels: header.levels, pages: header.pages };
    return { ok: violations.length === 0, violations, source: sourceState(stored, options), layout };
  });
}

export function requireSound(stored: Stored, watcher: Watcher): Header {
  const { header, violations } = checkImage(stored.bytes, watcher);
  if (violations.length > 0) throw corruptPage(violations[0].page, violations[0].message);
  return header!;
}
