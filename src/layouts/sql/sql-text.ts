/** What can be told from the text of SQL: where statements end, their parameters, and which may reach the functions. */
import { attempt } from '../../control-flow.js';
import { type Database, quoted } from '../../sqlite/connection/database.js';
import type { SqlValue } from './registers.js';

/** White space or a comment, which is captured; a string or a quoted name; a word or a parameter; anything else. */
const TOKEN =
  /(\s+|--.*|\/\*[^]*?(?:\*\/|$))|'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|\?\d*|[:@#]?[\w$\x80-\uffff]+|[^]/g;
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

const tokensOf = (sql: string): string[] =>
  Array.from(sql.matchAll(TOKEN)).flatMap(([token, blank]) => (blank ? [] : [token]));

/** A statement's parameters, in the order in which SQLite numbers them. An anonymous one has no name. */
export function variableNames(sql: string): (string | undefined)[] {
  const names: (string | undefined)[] = [];
  const seen = new Set<string>();
  for (const token of tokensOf(sql)) {
    if (token === '?') names.push(undefined);
    else if (token[0] === '?') names[Number(token.slice(1)) - 1] ??= token;
    else if (/^[:@#$]./.test(token) && !seen.has(token)) names.push(token);
    seen.add(token);
  }
  return Array.from(names, (name) => name?.slice(1));
}

/** The value of each parameter, from arguments as better-sqlite3 takes them. */
export function variableValues(names: (string | undefined)[], values: unknown[]): SqlValue[] {
  const isNamed = (value: unknown): boolean =>
    !!value && typeof value === 'object' && !ArrayBuffer.isView(value);
  const given = values.flat();
  const named = given.find(isNamed) as Record<string, unknown> | undefined;
  const anonymous = given.filter((value) => !isNamed(value)).reverse();
  return names.map((name) => (name === undefined ? anonymous.pop() : named?.[name]) ?? null) as SqlValue[];
}

/** Arguments that give every parameter the NULL which it has in `exec`. */
export function nullsFor(sql: string): unknown[] {
  const names = variableNames(sql);
  const named = Object.fromEntries(names.flatMap((name) => (name === undefined ? [] : [[name, null]])));
  return [...names.flatMap((name) => (name === undefined ? [null] : [])), named];
}

/** Whether a statement's text shows it to be safe: no OR, no RIGHT JOIN, and arguments only as `AND name = …`. */
export function isPlainCall(sql: string): boolean {
  const text = tokensOf(sql)
    .map((token) => (token[0] === "'" ? "''" : token.replace(/^["`[]|["`\]]$/g, '')))
    .join(' ');
  const argument = /(?<= )(layout|prefix|from_key|to_key|reverse|part\d+)(?= |$)/gi;
  const given = new RegExp(` ((?<!FILTER \\( )WHERE|ON|AND) (\\w+ \\. )?${argument.source} =`, 'gi');
  return !/(?<!INSERT|UPDATE) OR | (RIGHT|FULL) /i.test(text) && !argument.test(text.replace(given, ''));
}

/** Whether a statement takes a layout's name from an expression, and has no `*` whose columns could move. */
export function mayNeedAnyLayout(sql: string): boolean {
  const text = tokensOf(sql).join(' ');
  return (
    /\blowtree_(get|scan)\b(?! \( '[^']*' [,)])/i.test(text) && !/(SELECT|DISTINCT|ALL|[,.]) \*/i.test(text)
  );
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
