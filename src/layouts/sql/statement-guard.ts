/**
 * Wraps a connection's `prepare` and `exec`. Before each run of a statement that calls the functions, it checks the
 * plan and reads the layouts, in the snapshot that the statement will see. A function cannot query its own
 * connection, and better-sqlite3 has no hook for a commit or a rollback, so there is no other moment to do so.
 */
import { attempt } from '../../control-flow.js';
import { invalid, LowtreeError } from '../../errors.js';
import { explaining } from '../../io/failures.js';
import {
  beginWrite,
  type Database,
  hasCode,
  isIterating,
  type Statement,
} from '../../sqlite/connection/database.js';
import type { Catalog, Layouts } from './catalog.js';
import { Evaluator } from './evaluator.js';
import { FUNCTION_NAMES, Functions, isSameWidth, widen, type Width } from './functions.js';
import { type Plan, Plans } from './plans.js';
import { Dependants, mayNeedAnyLayout, nullsFor, statementsOf } from './sql-text.js';

interface Guarded {
  sql: string;
  width: Width;
  /** What EXPLAIN told, in that `generation` of the schema. */
  plan?: Plan;
  generation?: number;
}

interface Running {
  width: Width;
  layouts: Layouts;
}

type Method = (...values: unknown[]) => unknown;

/** Puts a method of `target` behind `wrapper`, and returns the function that undoes this. */
function wrap(
  target: object,
  name: string,
  wrapper: (original: Method, values: unknown[]) => unknown,
): () => void {
  const earlier = Object.getOwnPropertyDescriptor(target, name);
  const original = (Reflect.get(target, name) as Method).bind(target);
  const value: Method = (...values) => wrapper(original, values);
  Object.defineProperty(target, name, { value, configurable: true, writable: true });
  return () => {
    // Something else may have wrapped the method since.
    if (Reflect.get(target, name) !== value) return;
    if (earlier) Object.defineProperty(target, name, earlier);
    else Reflect.deleteProperty(target, name);
  };
}

function* rowsOf(all: unknown[]): Iterable<unknown> {
  yield* all;
}

export class StatementGuard {
  private readonly evaluator: Evaluator;
  private readonly functions: Functions;
  private readonly plans: Plans;
  private readonly dependants: Dependants = new Dependants(FUNCTION_NAMES);
  private readonly schemaVersions: Record<'main' | 'temp', Statement>;
  /** The versions at which the dependants were found; nothing if they are to be found again. */
  private schemaSeen: string | undefined;
  private generation: number = 0;
  /** The width that every statement has at least: that of the layouts at the start. */
  private readonly leastWidth: Width;
  private running: Running | undefined;
  private closed: boolean = false;
  private unwrap: (() => void)[] = [];

  /** `db` is the connection, with its methods as they are before `install` wraps them. */
  constructor(
    private readonly db: Database,
    private readonly catalog: Catalog,
  ) {
    const version = (schema: string): Statement => db.prepare(`PRAGMA ${schema}.schema_version`).pluck();
    this.schemaVersions = { main: version('main'), temp: version('temp') };
    this.leastWidth = this.inSnapshot(() => widen({ keys: 1, values: 1 }, catalog.refresh()));
    catalog.requireImages();
    this.evaluator = new Evaluator(db);
    this.functions = new Functions(db, this.evaluator, (width) => this.layoutsFor(width));
    this.functions.define(this.leastWidth);
    this.plans = new Plans(db, this.functions, this.evaluator);
  }

  install(connection: Database): void {
    const prepare = connection.prepare.bind(connection);
    this.unwrap = [
      wrap(connection, 'prepare', (original, [sql]) =>
        this.concerns(sql) ? this.guard(sql, prepare) : original(sql),
      ),
      wrap(connection, 'exec', (exec, [script]) => {
        if (!this.concerns(script)) return exec(script);
        for (const sql of statementsOf(script)) {
          const statement = this.concerns(sql) && this.guard(sql, prepare);
          if (!statement) exec(sql);
          else if (!statement.reader) statement.run(...nullsFor(sql));
          else for (const row of statement.iterate(...nullsFor(sql))) void row;
        }
        return connection;
      }),
    ];
  }

  /** Gives the connection its own methods back. The functions then fail. */
  close(): void {
    this.closed = true;
    for (const undo of this.unwrap.splice(0)) undo();
    this.evaluator.close();
    this.catalog.close();
  }

  private layoutsFor(width: Width): Layouts {
    if (this.closed) throw invalid('the functions that this statement was prepared with have been closed');
    if (!this.running) {
      this.schemaSeen = undefined;
      const cause =
        'this statement was prepared before registerFunctions(), or before a view or trigger that it uses';
      throw invalid(`${cause}, so it cannot tell whether the layouts are current; prepare it again`);
    }
    if (isSameWidth(width, this.running.width)) return this.running.layouts;
    throw new LowtreeError(
      'changed',
      "this statement's columns would move; run it once no query is being iterated",
    );
  }

  private concerns(sql: unknown): sql is string {
    if (this.closed || typeof sql !== 'string') return false;
    if (this.schemaSeen === undefined) this.noteSchemaAfresh();
    return this.dependants.pattern.test(sql);
  }

  private noteSchema(main: unknown = explaining(this.db.name, () => this.schemaVersions.main.get())): void {
    const versions = `${main} ${this.schemaVersions.temp.get()}`;
    if (versions === this.schemaSeen) return;
    this.dependants.update(this.db);
    this.schemaSeen = versions;
    this.generation++;
  }

  /** A failure, as from a lock, is left for the next statement. */
  private noteSchemaAfresh(): void {
    this.schemaSeen = undefined;
    attempt(() => this.noteSchema());
  }

  /** An unfinished query holds one snapshot for `work`, which may only read, and leaves transactions alone. */
  private inSnapshot<T>(work: () => T): T {
    const query = this.schemaVersions.main.iterate();
    try {
      this.noteSchema(explaining(this.db.name, () => query.next().value));
      return work();
    } finally {
      query.return!();
    }
  }

  /** One snapshot for a statement that better-sqlite3 does not let run beside an unfinished query. */
  private inTransaction<T>(writes: boolean, work: () => T): T {
    const { db } = this;
    if (db.inTransaction || isIterating(db)) return work();
    try {
      if (writes) beginWrite(db);
      else db.exec('BEGIN');
      const result = work();
      db.exec('COMMIT');
      return result;
    } catch (error) {
      // After a failed constraint, SQLite has kept just what the statement's conflict clause says.
      if (db.inTransaction && hasCode(error, 'SQLITE_CONSTRAINT')) attempt(() => db.exec('COMMIT'));
      if (db.inTransaction) db.exec('ROLLBACK');
      throw error;
    }
  }

  /** Throws if a run with these parameters could lose rows. */
  private planOf(statement: Guarded, values: unknown[]): Plan | undefined {
    const { sql } = statement;
    if (!statement.plan || statement.generation !== this.generation) {
      statement.plan = this.plans.of(sql, values, () => this.dependants.expand(sql));
      statement.generation = this.generation;
    }
    statement.plan?.check(values);
    return statement.plan;
  }

  private withLayouts<T>(running: Running | undefined, work: () => T): T {
    this.running = running;
    try {
      return work();
    } finally {
      this.running = undefined;
    }
  }

  private guard(sql: string, prepare: Database['prepare']): Statement {
    const { functions, catalog } = this;
    // A later layout widens only the statements that name it or may need its columns, so no other's columns move.
    const layouts = this.inSnapshot(() => catalog.refresh());
    const prepareFor = (text?: string): Statement => {
      attempt(() => functions.define(widen(this.leastWidth, layouts, text)));
      return prepare(sql);
    };
    const text = this.dependants.expand(sql);
    const statement =
      (mayNeedAnyLayout(text) && attempt(prepareFor)) || (attempt(() => prepareFor(text)) ?? prepareFor());
    const guarded: Guarded = { sql, width: functions.width };
    const changesSchema = !statement.reader && /\b(CREATE|ALTER|ATTACH)\b/i.test(sql);
    let bound: unknown[] | undefined;

    /** SQLite may compile the statement again at any run, with the definition of that moment. */
    const restoreWidth = (): unknown => this.closed || attempt(() => functions.define(guarded.width));
    const current = (): Running => ({ width: guarded.width, layouts: catalog.refresh() });
    const read = <T>(values: unknown[], work: () => T): T =>
      this.inSnapshot(() =>
        this.withLayouts(this.planOf(guarded, bound ?? values)?.calls ? current() : undefined, work),
      );
    const write = <T>(values: unknown[], work: () => T): T => {
      this.noteSchema();
      const plan = this.planOf(guarded, bound ?? values);
      const result = plan?.calls
        ? this.inTransaction(plan.writesMain, () => this.withLayouts(current(), work))
        : work();
      if (changesSchema) this.noteSchemaAfresh();
      return result;
    };

    wrap(statement, 'bind', (bind, values) => {
      bind(...values);
      bound = values;
      return statement;
    });
    for (const name of ['run', 'get', 'all']) {
      const around = statement.readonly && name !== 'run' ? read : write;
      wrap(statement, name, (run, values) => {
        restoreWidth();
        return this.closed ? run(...values) : around(values, () => run(...values));
      });
    }
    wrap(statement, 'iterate', (iterate, values) => {
      // RETURNING gives its rows only after all the writing, which must be committed by then.
      if (!statement.readonly) return rowsOf(statement.all(...values));
      restoreWidth();
      const rows = iterate(...values) as IterableIterator<unknown>;
      let running: Running | undefined;
      let started = false;
      // The statement takes its snapshot at its first step.
      wrap(rows, 'next', (next) => {
        if (started || this.closed) return this.withLayouts(running, next);
        started = true;
        try {
          return read(values, () => ((running = this.running), next()));
        } catch (error) {
          rows.return!();
          throw error;
        }
      });
      return rows;
    });
    return statement;
  }
}
