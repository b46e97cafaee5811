import { basename } from 'node:path';
import { type OptionKinds, requireString, validateOptions, WATCHER_KINDS } from '../arguments.js';
import { requireValid } from '../checker/checker.js';
import { writeOutput } from '../io/output.js';
import type { Header } from '../format/header.js';
import { CHECK_MEMORY } from '../io/memory.js';
import { type KeySpools, keySpools } from '../io/spool.js';
import type { Tree } from '../planner/model.js';
import { Planner } from '../planner/planner.js';
import { countPages } from '../planner/problem.js';
import { summarizeReads } from '../pipeline/lay-out.js';
import { pagePricing } from '../pipeline/pricing.js';
import { pageSizesWith } from '../pipeline/tune/rows.js';
import { SyncReader } from '../readers/sync-reader.js';
import { renderReport } from '../report/page.js';
import { recoverTree } from '../report/recover-tree.js';
import type { CurvePoint, MeasuredTree, Subject } from '../report/subject.js';
import { type DatabaseSource, sourceName } from '../sqlite/connection/database.js';
import { type SourceOptions, type Stored, withStored } from '../layouts/open-bytes.js';
import type { Watcher } from '../watcher.js';
import type { Costs } from '../writer/costs.js';
import type { Written } from './export.js';

export interface ReportOptions extends SourceOptions, Watcher {
  /** Replace the output even if it is a database. Any other file is replaced without it. */
  force?: boolean;
}

const KINDS: OptionKinds<ReportOptions> = { ...WATCHER_KINDS, name: 'string', force: 'any' };
/** Neighbouring records mostly share an overflow page. */
const CACHE_BYTES = 1 << 18;
/** Planning takes memory for each leaf, so smaller pages are tried only while they need about this many. */
const MOST_LEAVES = 1 << 18;

function levelsByPageSize(costs: Costs, header: Header, own: Planner, watcher: Watcher): CurvePoint[] {
  const least = Math.min(
    header.pageSize,
    ((header.firstOverflow - header.firstLeaf) * header.pageSize) / MOST_LEAVES,
  );
  const sizes = pageSizesWith(header.pageSize).filter((size) => size >= Math.max(least, costs.leastPageSize));
  return sizes.map((pageSize, done) => {
    watcher.onProgress?.({ stage: 'Trying page sizes', done, total: sizes.length });
    const { fewestLevels, greedy } =
      pageSize === header.pageSize ? own : new Planner(costs.model(header.guides, pageSize));
    return { pageSize, fewestLevels, greedyLevels: greedy.length };
  });
}

/** Plans the layout again, from its pages alone. */
function subjectOf(
  { bytes, origin }: Stored,
  fileName: string,
  spools: KeySpools,
  watcher: Watcher,
): Subject {
  const header = requireValid(bytes, watcher);
  const { guides, pageSize } = header;
  watcher.onProgress?.({ stage: 'Reading entries' });
  const reader = new SyncReader(bytes, CACHE_BYTES);
  const { costs, tree, exact } = recoverTree(reader, { memory: CHECK_MEMORY, spools });
  const pricing = pagePricing(costs);
  const listsFor = pricing.lists?.(guides, pageSize);
  const listPages = (of: Tree): number => listsFor?.(of).pages ?? 0;
  const otherPages = header.pages - countPages(tree) - listPages(tree);
  const measured = (of: Tree): MeasuredTree => ({
    tree: of,
    pages: otherPages + countPages(of) + listPages(of),
    reads: summarizeReads(pricing.reads(guides, pageSize, of)),
  });
  const model = costs.model(guides, pageSize);
  const planner = new Planner(model);
  const greedy = measured(planner.greedy);
  const recorded = origin?.layout.info.greedy;
  const isAsRecorded =
    !recorded || (recorded.levels === greedy.tree.length && recorded.pages === greedy.pages);
  return {
    name: origin?.layout.info.name ?? fileName,
    title: reader.info.metadata.title,
    dense: reader.info.dense,
    listPages: listPages(tree),
    overflowPages: (reader.image.tables.ranking?.firstList ?? header.pages) - header.firstOverflow,
    ...{ header, costs, model, greedy, recorded },
    lowest: measured(tree),
    exact: exact && isAsRecorded,
    fewestLevels: planner.fewestLevels,
    leastPages: otherPages + planner.leastPages(),
    curve: levelsByPageSize(costs, header, planner, watcher),
  };
}

/**
 * Draws a layout beside the greedy one, as one self-contained HTML file. It needs only the layout's own pages.
 * The output `-` is stdout.
 */
export function report(source: DatabaseSource, output: string, options: ReportOptions = {}): Written {
  validateOptions(options, KINDS);
  requireString('the output', output);
  return withStored(source, options, (stored) => {
    const spools = keySpools(CHECK_MEMORY);
    let html: string;
    try {
      html = renderReport(subjectOf(stored, basename(sourceName(source)), spools, options));
    } finally {
      spools.runs.close();
      spools.merged.close();
    }
    return { output, bytes: writeOutput(output, source, options.force, [html]) };
  });
}
