/** Reads every b-tree of a file once, and plans its new pages. Only the page boundaries are kept. */
import { countPages } from '../../planner/problem.js';
import type { Watcher } from '../../watcher.js';
import { type Choice, chooseSchemaTree, chooseTree } from './choose-tree.js';
import { CostArrays, priceTree, type TreeShape } from './costs.js';
import { type Records, TreeCursor } from '../file/cursor.js';
import { VisitedPages, type SqliteFile } from '../file/file.js';
import { type Geometry, HEADER } from '../file/geometry.js';
import { be32 } from '../file/integers.js';
import { PageMap } from './page-map.js';
import { MemoryRecords, readSchema, SCHEMA_NAME, withRoot } from '../file/schema.js';
import { vacuumSchema } from './vacuum-table.js';

export interface TreeReport {
  name: string;
  kind: 'table' | 'index' | 'without-rowid';
  entries: number;
  before: TreeShape;
  after: TreeShape;
  /** What VACUUM INTO would give, in pages of the same size as `after`. */
  vacuum: TreeShape;
  /** Whether `after.levels` is the proven minimum. */
  proven: boolean;
}

export interface PlannedTree extends Choice {
  report: TreeReport;
  /** Starts a pass over the records that the new tree is to hold. */
  records: (visited: VisitedPages) => Records;
}

export interface FilePlan {
  file: SqliteFile;
  geometry: Geometry;
  map: PageMap;
  /** The schema first. Tree i gets the i-th page as its root, which is what auto_vacuum requires. */
  trees: PlannedTree[];
}

function planned(
  name: string,
  type: string,
  before: TreeCursor,
  entries: number,
  choice: Choice,
  records: PlannedTree['records'],
): PlannedTree {
  const report: TreeReport = {
    name,
    kind: !before.isIndex ? 'table' : type === 'index' ? 'index' : 'without-rowid',
    entries,
    before: { levels: before.levels, pages: before.pages },
    after: { levels: choice.tree.length, pages: countPages(choice.tree) + choice.overflowPages },
    vacuum: choice.vacuum,
    proven: choice.proven,
  };
  return { ...choice, report, records };
}

export function planFile(file: SqliteFile, geometry: Geometry, watcher: Watcher): FilePlan {
  const map = new PageMap(geometry, be32(file.header, HEADER.largestRoot) !== 0);
  const arrays = new CostArrays(file.size);
  const visited = new VisitedPages(file);
  const schemaCursor = new TreeCursor(file, 1, visited);
  const rows = readSchema(file, schemaCursor);

  let roots = 0;
  const newRows = rows.map((row) =>
    row.root === 0 ? row : { ...row, record: withRoot(row, map.numberAt(++roots)) },
  );
  const schemaRecords = (): Records => new MemoryRecords(newRows);
  const schemaChoice = {
    ...chooseSchemaTree(priceTree(schemaRecords(), geometry, arrays, () => undefined)),
    vacuum: vacuumSchema(rows, geometry, map),
  };
  const trees = [planned(SCHEMA_NAME, 'table', schemaCursor, rows.length, schemaChoice, schemaRecords)];

  for (const { name, type, root } of rows.filter((row) => row.root !== 0)) {
    const records = (pass: VisitedPages): TreeCursor => new TreeCursor(file, root, pass);
    const cursor = records(visited);
    const costs = priceTree(cursor, geometry, arrays, (done) =>
      watcher.onProgress?.({ stage: `Reading ${name}`, done }),
    );
    trees.push(planned(name, type, cursor, costs.model.entries, chooseTree(costs, watcher), records));
  }
  return { file, geometry, map, trees };
}
