/** What can be told from the text of SQL: where statements end, and which of them may reach the functions. */
import { attempt } from '../../control-flow.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';

/** White space or a comment, which is captured; a string or a quoted name; a word; any other character. */
const TOKEN = /(\s+|--.*|\/\*[^]*?(?:\*\/|$))|'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|\w+|[^]/g;
const TRIGGER_START = /^(EXPLAIN (QUERY PLAN )?)?CREATE (TEMP |TEMPORARY )?TRIGGER /i;

/** By the rule of sqlite3_complete(): a statement ends at a semicolon, and a trigger at `; END ;`. */
export function* statementsOf(script: string): Iterable<string> {
  let start = 0;
  let tokens: string[] = [];
  for (const { 0: token, 1: blank, index } of script.matchAll(TOKEN)) {
    if (blank) continue;
    if (tokens.push(token) === 1) start = index;
    if (token !== ';') continue;
    if (TRIGGER_START.test(tokens.slice(0, 7).join(' ')) && !/^;END;$/i.test(tokens.slice(-3).join('')))
      continue;
    yield script.slice(start, index + 1);
    tokens = [];
  }
  if (tokens.length > 0) yield script.slice(start);
}

/** Matches any of the names, bare or quoted. To match too much costs only time. */
function anyOf(names: Iterable<string>): RegExp {
  const patterns = Array.from(names, (name) =>
    name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replace(/["'`]/g, '$&+'),
  );
  return new RegExp(`(?<!\\w)(${patterns.join('|')})(?!\\w)`, 'i');
}

/** The views and tables through which a statement can reach the functions, by triggers and foreign keys too. */
export class Dependants {
  /** Matches their names and the functions'. A name is never dropped, since a rollback can bring its view back. */
  pattern: RegExp;
  private readonly names: Set<string>;
  private definitions: [name: string, sql: string][] = [];

  constructor(functions: string[]) {
    // An attached database may bring views of its own.
    this.pattern = anyOf((this.names = new Set([...functions, 'ATTACH'])));
  }

  update(db: Database): void {
    const read = (schema: string): unknown[] =>
      db
        .prepare(
          `SELECT tbl_name, sql FROM ${quoted(schema)}.sqlite_schema WHERE type IN ('view', 'trigger') UNION ALL
           SELECT "table", name FROM ${quoted(schema)}.sqlite_schema, pragma_foreign_key_list(name, ?) WHERE type = 'table'`,
        )
        .raw()
        .all(schema);
    // A locked database must not stop the statements that do not use it.
    const all = (db.pragma('database_list') as { name: string }[]).flatMap(
      ({ name }) => attempt(() => read(name)) ?? [],
    ) as typeof this.definitions;
    for (let known = 0; known < this.names.size; this.pattern = anyOf(this.names)) {
      known = this.names.size;
      this.definitions = all.filter(([, sql]) => this.pattern.test(sql));
      for (const [name] of this.definitions) this.names.add(name);
    }
  }

  /** A statement, with the definitions of the dependants that it reaches. */
  expand(sql: string): string {
    const texts = new Set([sql]);
    for (const text of texts)
      for (const [name, definition] of this.definitions) if (anyOf([name]).test(text)) texts.add(definition);
    return [...texts].join('\n');
  }
}
