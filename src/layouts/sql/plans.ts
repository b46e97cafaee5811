/** What a statement's plan tells: whether it calls the SQL functions, what it locks, and whether it is safe to run. */
import { attempt } from '../../control-flow.js';
import { invalid } from '../../errors.js';
import type { Database } from '../../sqlite/connection/database.js';
import { type Instruction, programsOf, writesMain } from './bytecode.js';
import type { Evaluator } from './evaluator.js';
import type { Functions } from './functions.js';
import { needsCheck, PlanCheck } from './lost-rows.js';
import { REMEDY } from './rowids.js';
import { isPlainCall, variableNames, variableValues } from './sql-text.js';

export interface Plan {
  calls: boolean;
  writesMain: boolean;
  /** Throws if a run with these parameters could lose rows. */
  check: (values: unknown[]) => void;
}

/** One statement for each way to lose rows. */
const KNOWN_UNSAFE = [
  `SELECT key FROM lowtree_scan WHERE (layout = 'a' AND prefix = 'a' AND to_key = 'b')
                                   OR (layout = 'b' AND prefix = 'c' AND to_key = 'd')`,
  `SELECT key FROM lowtree_scan('a') WHERE prefix = 'a' OR value = 1`,
  `SELECT key FROM (SELECT 1 AS x) RIGHT JOIN lowtree_scan('a') ON key = x WHERE prefix IN ('a', 'b')`,
];

export class Plans {
  /** Bytecode is no stable interface of SQLite. If the checks pass an unsafe plan, the text has to decide. */
  private readonly readsBytecode: boolean = true;

  constructor(
    private readonly db: Database,
    private readonly functions: Functions,
    private readonly evaluator: Evaluator,
  ) {
    const passes = (sql: string): boolean => !!attempt(() => (this.of(sql, [], () => sql)?.check([]), true));
    this.readsBytecode = !KNOWN_UNSAFE.some(passes);
  }

  /**
   * `expanded` gives the statement with the views and triggers that it reaches. A statement that EXPLAIN refuses, as
   * for a missing parameter, has no plan, and is left to fail by itself.
   */
  of(sql: string, values: unknown[], expanded: () => string): Plan | undefined {
    const listing = attempt(() => this.db.prepare(`EXPLAIN ${sql}`).all(...values) as Instruction[]);
    if (!listing) return undefined;
    const programs = programsOf(listing, this.functions.byAddress());
    if (programs.length > 0 && !this.readsBytecode && !isPlainCall(expanded())) {
      const cause = 'lowtree cannot read the plans of this version of SQLite';
      throw invalid(`${cause}, so it allows no OR and no RIGHT JOIN beside its functions; ${REMEDY}`);
    }
    const checks = this.readsBytecode ? programs.filter(needsCheck).map((one) => new PlanCheck(one)) : [];
    const names = checks.length > 0 ? variableNames(sql) : [];
    let passed: unknown[] | undefined;
    const check = (values: unknown[]): void => {
      if (checks.length === 0) return;
      const variables = variableValues(names, values);
      if (passed?.every((value, i) => value === variables[i])) return;
      for (const one of checks) one.requireAllRows({ variables, evaluate: this.evaluator.evaluate });
      passed = variables;
    };
    return { calls: programs.length > 0, writesMain: writesMain(listing), check };
  }
}
