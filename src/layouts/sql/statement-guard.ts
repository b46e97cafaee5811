/**
 * Takes a step before each run of a statement that may call certain functions. A function cannot query its own
 * connection, and better-sqlite3 has no hook for a commit or a rollback, so only this moment can tell it the truth.
 * Other statements run untouched.
 */
import type BetterSqlite3 from 'better-sqlite3';
import type { Database } from '../../sqlite/connection/database.js';

/** lowtree's own writes, between which a layout is not whole. They may share a word with the name of a view. */
const OWN_WRITE = /^\s*(INSERT INTO|DELETE FROM|UPDATE) (main\.)?lowtree_(layouts|pages)\b/;

const DEPENDANTS = ['main', 'temp']
  .map((schema) => `SELECT tbl_name, sql FROM ${schema}.sqlite_schema WHERE type IN ('view', 'trigger')`)
  .join(' UNION ALL ');

/** Matches any of the names, bare or quoted. To match too much costs only time. */
function anyOf(names: Iterable<string>): RegExp {
  const patterns = Array.from(names, (name) =>
    name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replace(/["'`]/g, '$&+'),
  );
  return new RegExp(`(?<!\\w)(${patterns.join('|')})(?!\\w)`, 'i');
}

function override(target: object, name: string, value: unknown): void {
  Object.defineProperty(target, name, { value, configurable: true, writable: true });
}

export class StatementGuard<State> {
  /** What the step gave for the statement that is running. Nothing, if it slipped past the guard. */
  state: State | undefined;
  private mentions: RegExp;
  /** The step's own statements are not guarded. */
  private stepping: boolean = false;
  private readonly prepare: Database['prepare'];
  private readonly undo: (() => void)[] = [];

  constructor(
    private readonly connection: Database,
    private readonly functions: string[],
    private readonly step: () => State,
  ) {
    this.prepare = connection.prepare.bind(connection);
    const exec = connection.exec.bind(connection);
    this.mentions = this.findDependants();
    this.replace('prepare', (sql: string) => (this.concerns(sql) ? this.guarded(sql) : this.prepare(sql)));
    this.replace('exec', (sql: string) => {
      if (!this.concerns(sql)) return exec(sql);
      // Partway through, such a script may undo a layout that was there at its start.
      const mayUndo = connection.inTransaction && /\bROLLBACK\b/i.test(sql);
      const state = this.before();
      return this.running(sql, mayUndo ? undefined : state, () => exec(sql));
    });
  }

  /** Gives the connection its own methods back. */
  remove(): void {
    for (const step of this.undo.splice(0)) step();
  }

  private replace(name: 'prepare' | 'exec', method: (sql: string) => unknown): void {
    const { connection } = this;
    const earlier = Object.getOwnPropertyDescriptor(connection, name);
    override(connection, name, method);
    this.undo.push(() => {
      // Something else may have wrapped the method since.
      if (connection[name] !== method) return;
      if (earlier) Object.defineProperty(connection, name, earlier);
      else Reflect.deleteProperty(connection, name);
    });
  }

  private concerns(sql: string): boolean {
    if (this.stepping || this.undo.length === 0) return false;
    return typeof sql === 'string' && this.mentions.test(sql) && !OWN_WRITE.test(sql);
  }

  private before(): State {
    this.stepping = true;
    try {
      return this.step();
    } finally {
      this.stepping = false;
    }
  }

  /** The functions, and the views and tables with triggers through which a statement can reach them. */
  private findDependants(): RegExp {
    const objects = this.prepare(DEPENDANTS).raw().all() as [name: string, sql: string][];
    const names = new Set(this.functions);
    for (let known = 0; ;) {
      const mentions = anyOf(names);
      if (known === names.size) return mentions;
      known = names.size;
      for (const [name, sql] of objects) if (mentions.test(sql)) names.add(name);
    }
  }

  private during<T>(state: State | undefined, work: () => T): T {
    const outer = this.state;
    this.state = state;
    try {
      return work();
    } finally {
      this.state = outer;
    }
  }

  private running<T>(sql: string, state: State | undefined, work: () => T): T {
    try {
      return this.during(state, work);
    } finally {
      if (/\b(CREATE|ALTER)\b/i.test(sql)) this.mentions = this.findDependants();
    }
  }

  private guarded(sql: string): BetterSqlite3.Statement {
    this.before();
    const statement = this.prepare(sql) as BetterSqlite3.Statement;
    for (const name of ['run', 'get', 'all'] as const) {
      const method = statement[name].bind(statement);
      override(statement, name, (...values: unknown[]) =>
        this.running(sql, this.before(), () => method(...values)),
      );
    }
    const iterate = statement.iterate.bind(statement);
    override(statement, 'iterate', (...values: unknown[]) => {
      const state = this.before();
      const rows = iterate(...values);
      const next = rows.next.bind(rows);
      override(rows, 'next', () => this.during(state, next));
      return rows;
    });
    return statement;
  }
}
