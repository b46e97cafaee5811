import { requireString, validateOptions } from '../arguments.js';
import { levelsWithDelta, type Plan, planLayout } from '../pipeline/lay-out.js';
import { type Keyed, PLAN_KINDS, type PlanOptions, resolveOptions } from '../pipeline/options.js';
import { withPricedTable } from '../pipeline/price-entries.js';
import { type DatabaseSource, inTransaction } from '../sqlite/connection/database.js';

/** Computes the layout of a table or view, and writes nothing. */
export function plan(database: DatabaseSource, table: string, options: Keyed<PlanOptions>): Plan {
  const settings = resolveOptions(validateOptions(options, PLAN_KINDS));
  requireString("the table's name", table);
  return inTransaction(database, 'read', (db) =>
    withPricedTable(db, table, settings, false, (priced) => {
      const { layout, plan } = planLayout(priced, settings);
      const deltaLevels = levelsWithDelta(layout, settings);
      return deltaLevels ? { ...plan, deltaLevels } : plan;
    }),
  );
}
