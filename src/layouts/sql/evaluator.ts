/** Computes expressions on a spare connection, so that the answer is that of the very SQLite in use. */
import { attempt } from '../../control-flow.js';
import type { Database, Statement } from '../../sqlite/connection/database.js';
import type { SqlValue } from './registers.js';

export class Evaluator {
  private spare: Database | undefined;
  private readonly statements: Map<string, Statement | undefined> = new Map();

  constructor(private readonly db: Database) {}

  /** Gives undefined where SQLite fails, as for a function that only the application's connection has. */
  readonly evaluate = (expression: string, values: SqlValue[]): SqlValue => {
    const spare = (this.spare ??= new (this.db.constructor as new (path: string) => Database)(':memory:'));
    if (!this.statements.has(expression)) {
      const statement = attempt(() => spare.prepare(`SELECT ${expression}`).pluck().safeIntegers());
      this.statements.set(expression, statement);
    }
    return attempt(() => this.statements.get(expression)?.get(values) as SqlValue);
  };

  close(): void {
    this.spare?.close();
  }
}
