import { basename } from 'node:path';
import { writeOutput } from '../files/output.js';
import { PlainCosts } from '../writer/plain-costs.js';
import { compareNeighbours } from '../entries/neighbours.js';
import { SyncReader } from '../readers/sync-reader.js';
import { recoverTree } from '../report/recover-tree.js';
import { Planner } from '../layout/planner.js';
import { renderReport } from '../report/page.js';
import type { Watcher } from '../watcher.js';
import { requireSound } from '../checker/checker.js';
import type { Written } from './export.js';
import { type SourceOptions, withStored } from '../store/stored.js';
import { pageSizesWith } from '../planning/tune/rows.js';

export interface ReportOptions extends SourceOptions, Watcher {
  /** Replace the output even if it is a database. Any other file is replaced without it. */
  force?: boolean;
}

/** Draws a layout beside the greedy one, as one self-contained HTML file. It needs only the layout's own pages. */
export function report(source: string, output: string, options: ReportOptions = {}): Written {
  return withStored(source, options, (stored) => {
    const header = requireSound(stored.bytes, options);
    options.onProgress?.({ stage: 'Reading entries' });
    const reader = new SyncReader(stored.bytes, 0);
    const { entries, tree } = recoverTree(reader);
    const { order, tables } = reader.image;
    const { version, affinity } = header;
    const neighbours = compareNeighbours(entries, order, version);
    const metadata = new Uint8Array(header.metadataBytes);
    const contents = {
      version,
      entries,
      neighbours,
      order,
      affinity,
      valueParts: tables.valueParts,
      metadata,
    };
    const costs = new PlainCosts(contents, tables.symbols);

    const sizes = pageSizesWith(header.pageSize).filter((size) => size >= costs.leastPageSize);
    const curve = sizes.map((pageSize, done) => {
      options.onProgress?.({ stage: 'Trying page sizes', done, total: sizes.length });
      const { fewestLevels, greedy } = new Planner(costs.model(header.guides, pageSize));
      return { pageSize, fewestLevels, greedyLevels: greedy.length };
    });
    const model = costs.model(header.guides, header.pageSize);
    const title = stored.origin?.layout.info.name ?? basename(source);
    const html = renderReport({
      title,
      header,
      costs,
      model,
      tree,
      greedy: new Planner(model).greedy,
      curve,
    });
    return { output, bytes: writeOutput(output, source, options.force, [html]) };
  });
}
