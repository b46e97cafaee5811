import { existsSync } from 'node:fs';
import { type OptionKinds, requireString, validateOptions, WATCHER_KINDS } from '../arguments.js';
import { invalid, LowtreeError } from '../errors.js';
import { explain } from '../io/failures.js';
import { requireFile, fileSize } from '../io/files.js';
import { removeFile } from '../io/removal.js';
import { folderOf, Output } from '../io/output.js';
import { sidecar, SIDECARS } from '../io/paths.js';
import { isStream } from '../io/streams.js';
import { temporaryFolder } from '../io/temporary-folder.js';
import { option } from '../messages.js';
import { compareDatabases } from '../sqlite/repack/compare.js';
import { SqliteFile } from '../sqlite/file/file.js';
import { writeDatabase } from '../sqlite/repack/file-writer.js';
import { Geometry, isPageSize } from '../sqlite/file/geometry.js';
import { place } from '../sqlite/repack/placement.js';
import { type FilePlan, planFile, type TreeReport } from '../sqlite/repack/file-plan.js';
import { type DatabaseSource, inTransaction, sourceName } from '../sqlite/connection/database.js';
import { requireIntegrity } from '../sqlite/repack/integrity.js';
import { withSnapshot } from '../sqlite/connection/snapshot.js';
import type { Watcher } from '../watcher.js';

export interface AnalyzeOptions extends Watcher {
  /** A power of two from 512 to 65536; the source's by default. */
  pageSize?: number;
}

export interface RepackOptions extends AnalyzeOptions {
  /** Replace the output if it exists. */
  force?: boolean;
  /** Also have SQLite run integrity_check on the output. */
  verify?: boolean;
}

export interface Analysis {
  trees: TreeReport[];
  /** The size of the file, as it is and once repacked. */
  bytes: { before: number; after: number };
  pageSize: { before: number; after: number };
  /** How many bytes at the start of the repacked file hold the whole schema and every interior page. */
  prefixBytes: number;
}

const ANALYZE_KINDS: OptionKinds<AnalyzeOptions> = { ...WATCHER_KINDS, pageSize: 'number' };
const REPACK_KINDS: OptionKinds<RepackOptions> = { ...ANALYZE_KINDS, force: 'any', verify: 'any' };

function requirePageSize({ pageSize }: AnalyzeOptions): void {
  if (pageSize === undefined || isPageSize(pageSize)) return;
  throw invalid(`SQLite's page size must be a power of two from 512 to 65536, not ${pageSize}`);
}

function planFor(file: SqliteFile, options: AnalyzeOptions): FilePlan {
  const { pageSize, usable } = file.geometry;
  const newSize = options.pageSize ?? pageSize;
  return planFile(file, new Geometry(newSize, newSize - (pageSize - usable)), options);
}

function analysisOf(plan: FilePlan | undefined): Analysis {
  if (!plan)
    return { trees: [], bytes: { before: 0, after: 0 }, pageSize: { before: 0, after: 0 }, prefixBytes: 0 };
  const { file, geometry, map, trees } = plan;
  const { pages, frontPages } = place(trees);
  const bytesThrough = (count: number): number => map.numberAt(count - 1) * geometry.pageSize;
  return {
    trees: trees.map(({ report }) => report),
    bytes: { before: file.size, after: bytesThrough(pages) },
    pageSize: { before: file.geometry.pageSize, after: geometry.pageSize },
    prefixBytes: bytesThrough(frontPages),
  };
}

/** For each of SQLite's own b-trees, its levels and pages now, after VACUUM and after `repack`. Changes nothing. */
export async function analyze(database: DatabaseSource, options: AnalyzeOptions = {}): Promise<Analysis> {
  requirePageSize(validateOptions(options, ANALYZE_KINDS));
  return withSnapshot(database, temporaryFolder(), options, async (file) =>
    analysisOf(file && planFor(file, options)),
  );
}

/** SQLite would apply an old journal or WAL to the new file, and corrupt it. */
function clearSidecars(path: string, force: boolean | undefined): void {
  const present = (): string[] => SIDECARS.map((suffix) => sidecar(path, suffix)).filter(existsSync);
  if (present().length === 0) return;
  if (!force)
    throw new LowtreeError(
      'exists',
      `${present()[0]} is left from another database; use ${option('force', true)} to replace it`,
    );
  // Opening the old database applies them to it, so that it is whole until the moment that it is replaced.
  try {
    if (fileSize(path) > 0) inTransaction(path, 'write', () => undefined);
  } catch (error) {
    if (error instanceof LowtreeError && error.code === 'locked') throw error;
    return present().forEach(removeFile);
  }
  if (fileSize(path) > 0 && existsSync(sidecar(path, '-wal')))
    throw new LowtreeError('locked', `${path} is in use; close it first`);
  present().forEach(removeFile);
}

async function writeCopy(file: SqliteFile, output: Output, options: RepackOptions): Promise<FilePlan> {
  const reserved = file.geometry.pageSize - file.geometry.usable;
  if (reserved > 0) {
    const cause = `each page has ${reserved} reserved bytes, as for checksums or encryption`;
    throw new LowtreeError(
      'unsupported',
      `${cause}, which repack cannot carry over; repack a copy without them`,
    );
  }
  const plan = planFor(file, options);
  writeDatabase(plan, output.fd, options);
  await output.whileFlushing(() =>
    compareDatabases(plan, new SqliteFile(output.fd, output.temporary), options),
  );
  return plan;
}

/**
 * Copies a database, with every b-tree in the fewest levels and all interior pages at the front.
 * The source is not changed, and the output appears whole or not at all.
 * Memory grows with the number of entries in the largest tree.
 */
export async function repack(
  database: DatabaseSource,
  output: string,
  options: RepackOptions = {},
): Promise<Analysis> {
  sourceName(database);
  requireString('the output', output);
  requirePageSize(validateOptions(options, REPACK_KINDS));
  let copy: Output | undefined;
  try {
    if (typeof database === 'string') requireFile(database);
    const opened = (copy = new Output(output, database, options.force ? 'anything' : 'nothing', true));
    const plan = await withSnapshot(
      database,
      folderOf(output),
      options,
      async (file) =>
        file &&
        writeCopy(file, opened, options).catch((error: unknown) => Promise.reject(explain(error, output))),
    );
    if (options.verify) requireIntegrity(copy.temporary, database, options);
    if (!isStream(output)) clearSidecars(copy.target, options.force);
    copy.commit();
    return analysisOf(plan);
  } catch (error) {
    throw explain(error, output);
  } finally {
    copy?.close();
  }
}
