/** Compares a stored layout with its source as that is now. */
import { statSync } from 'node:fs';
import { attempt, closing } from '../control-flow.js';
import { LowtreeError, reasonOf, withReason } from '../errors.js';
import { explain, sqliteReason } from '../io/failures.js';
import { CHECK_MEMORY } from '../io/memory.js';
import type { Loaded } from '../input/collector.js';
import { loadTable } from '../input/tables/load.js';
import { legacyDigest } from '../input/tables/legacy-digest.js';
import { commandName, option } from '../messages.js';
import { type Database, hasCode } from '../sqlite/connection/database.js';
import { decodeTables } from '../format/front.js';
import { decodeHeader, frontSize, HEADER_SIZE } from '../format/header.js';
import { layoutSource, type StoredLayout, type StoredOptions } from './storage.js';
import type { Watcher } from '../watcher.js';

export type Freshness = 'unchanged' | 'changed' | 'missing' | 'unknown';

function requireForms({ forms = [] }: StoredOptions): void {
  const lost = forms.find((path) => path === '-' || !attempt(() => statSync(path).isFile()));
  if (lost === undefined) return;
  const cause =
    lost === '-' ? 'its forms came through a pipe' : `its list of forms, ${lost}, is no longer there`;
  const remedy = `use ${commandName('build')} with ${option('forms')} and ${option('replace', true)}`;
  throw withReason('missing-forms', new LowtreeError('not-found', `${cause}; ${remedy}`));
}

/** Reads the source as the layout's build did. Notices are repeated only with forms, whose lists may have changed. */
export function loadAgain(
  db: Database,
  { info, options }: StoredLayout,
  keepValues: boolean,
  { onProgress, onNotice }: Watcher,
): Loaded {
  requireForms(options);
  const memory = keepValues ? undefined : CHECK_MEMORY;
  const watcher = keepValues && options.forms ? { onProgress, onNotice } : { onProgress };
  return loadTable(db, info.table, { ...options, memory }, keepValues, watcher);
}

/** A layout keeps the fold table that it was built with, and so its order, when later releases fold otherwise. */
function digestInStoredOrder(db: Database, layout: StoredLayout, watcher: Watcher): string | undefined {
  const source = layoutSource(db, layout);
  const foldTable = attempt(() => {
    const header = decodeHeader(source.read(0, HEADER_SIZE));
    return decodeTables(header, source.read(0, frontSize(header))).foldTable;
  });
  if (!foldTable) return undefined;
  const loaded = loadTable(
    db,
    layout.info.table,
    { ...layout.options, foldTable, memory: CHECK_MEMORY },
    false,
    watcher,
  );
  return closing(loaded, () => loaded.digest());
}

export function isUnchanged(
  db: Database,
  layout: StoredLayout,
  loaded: Loaded,
  { onProgress }: Watcher,
): boolean {
  const { digest, info, options, isRecorded } = layout;
  if (loaded.order.collation !== info.collation) return false;
  return (
    loaded.digest() === digest ||
    (loaded.order.folds && digestInStoredOrder(db, layout, { onProgress }) === digest) ||
    (!isRecorded && legacyDigest(db, info.table, options, { onProgress }) === digest)
  );
}

/** Whether reading a source failed because its table, one of its columns, or what its view or filter needs is gone. */
export function isMissing(error: unknown): boolean {
  if (error instanceof LowtreeError && error.code === 'not-found') return true;
  return (reasonOf(error) ?? sqliteReason(error)) === 'missing-table-or-column';
}

export function freshnessOf(db: Database, layout: StoredLayout, watcher: Watcher): Freshness {
  try {
    const loaded = loadAgain(db, layout, false, watcher);
    return closing(loaded, () => isUnchanged(db, layout, loaded, watcher)) ? 'unchanged' : 'changed';
  } catch (error) {
    if (isMissing(error) && reasonOf(error) !== 'missing-forms') return 'missing';
    const code = error instanceof LowtreeError ? error.code : undefined;
    if (reasonOf(error) === 'out-of-memory') throw error;
    if (code === 'key-too-long' || code === 'limit' || code === 'invalid-input') return 'changed';
    // The source is there, but needs its forms, or a function or collation that only its application has.
    const isThere = code === 'unsupported' || code === 'invalid-argument' || code === 'not-found';
    if (!hasCode(error, 'SQLITE_ERROR') && !isThere) throw error;
    const { message } = explain(error, `"${layout.info.table}"`) as Error;
    watcher.onNotice?.(`cannot tell whether the source has changed: ${message}`);
    return 'unknown';
  }
}
