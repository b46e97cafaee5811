import { vetOptions, WATCHER_KINDS } from '../arguments.js';
import { checkImage, type Violation } from '../checker/checker.js';
import { type Freshness, freshnessOf } from '../pipeline/freshness.js';
import type { DatabaseSource } from '../sqlite/connection/database.js';
import { type SourceOptions, withStored } from '../layouts/stored.js';
import type { Watcher } from '../watcher.js';

export interface CheckResult {
  /** Whether there is no violation. A changed source is not one. */
  ok: boolean;
  violations: Violation[];
  /** How the source table compares with what was built. An image has no source, so it is `unknown`. */
  source: Freshness;
  /** Absent if the header is damaged. */
  layout?: { entries: number; levels: number; pages: number };
}

/** Verifies every page of a layout: checksums, order, guides and depth. */
export function check(source: DatabaseSource, options: SourceOptions & Watcher = {}): CheckResult {
  vetOptions(options, { ...WATCHER_KINDS, name: 'string' });
  return withStored(source, options, ({ bytes, origin }) => {
    const { header, violations } = checkImage(bytes, options);
    const layout = header && { entries: header.entries, levels: header.levels, pages: header.pages };
    const freshness = origin ? freshnessOf(origin.db, origin.layout, options) : 'unknown';
    return { ok: violations.length === 0, violations, source: freshness, layout };
  });
}
