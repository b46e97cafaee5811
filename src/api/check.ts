import { validateOptions, WATCHER_KINDS } from '../arguments.js';
import { invalid } from '../errors.js';
import { option } from '../messages.js';
import { checkImage } from '../checker/checker.js';
import type { Violation } from '../checker/tree-checker.js';
import { type Freshness, freshnessOf } from '../layouts/freshness.js';
import type { DatabaseSource } from '../sqlite/connection/database.js';
import { type SourceOptions, withStored } from '../layouts/open-bytes.js';
import type { Watcher } from '../watcher.js';

export interface CheckOptions extends SourceOptions, Watcher {
  /** Be `ok` only if the source table is as it was built. An image has no source, and is refused. */
  fresh?: boolean;
}

export interface CheckResult {
  /** Whether there is no violation and, under `fresh`, the source is unchanged. */
  ok: boolean;
  violations: Violation[];
  /** How the source table compares with what was built. An image has no source, so it is `unknown`. */
  source: Freshness;
  /** Absent if the header is damaged. */
  layout?: { entries: number; levels: number; pages: number };
}

/** Verifies every page of a layout: checksums, order, guides and depth. */
export function check(source: DatabaseSource, options: CheckOptions = {}): CheckResult {
  const { fresh } = validateOptions(options, { ...WATCHER_KINDS, name: 'string', fresh: 'any' });
  return withStored(source, options, ({ bytes, origin }) => {
    if (fresh && !origin)
      throw invalid(
        `an image cannot be compared with its source; check the database, or leave out ${option('fresh')}`,
      );
    const { header, violations } = checkImage(bytes, options);
    const layout = header && { entries: header.entries, levels: header.levels, pages: header.pages };
    const freshness = origin ? freshnessOf(origin.db, origin.layout, options) : 'unknown';
    const ok = violations.length === 0 && (!fresh || freshness === 'unchanged');
    return { ok, violations, source: freshness, layout };
  });
}
