/** The user's filter: one SQL expression, which can neither leave its parentheses nor write. */
import { invalid, LowtreeError, withReason } from '../../errors.js';
import { sqliteReason } from '../../io/failures.js';
import { type Database, hasCode, quoted } from '../../sqlite/connection/database.js';
import { option } from '../../messages.js';

/** SQLite's tokens, as far as they matter here: comments, quoted text and names, words, and any other character. */
const TOKEN =
  /--[^\n]*|\/\*.*?\*\/|\/\*|'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|[\w\x80-\uffff][\w$\x80-\uffff]*|[^\t-\r ]/gs;
const PROBLEMS: [RegExp, string][] = [
  [/^;/, 'it has a semicolon'],
  [/^[?:@$#]/, 'it has a parameter; write the value in its place'],
  [/^['"`[]$/, 'a quote in it is never closed'],
  [/^\/\*$/, 'a comment in it is never closed'],
];

function badFilter(problem: string): LowtreeError {
  return invalid(`${option('where')} must be one SQL expression, but ${problem}`);
}

function checkTokens(where: string): void {
  if (where.includes('\0')) throw badFilter('it has a NUL character');
  let depth = 0;
  let empty = true;
  // A byte-order mark that starts a token is white space to SQLite.
  for (const [token] of where.replaceAll('\ufeff', ' ').matchAll(TOKEN)) {
    const problem = PROBLEMS.find(([pattern]) => pattern.test(token));
    if (problem) throw badFilter(problem[1]);
    if (token === '(') depth++;
    if (token === ')' && --depth < 0) throw badFilter('it closes a parenthesis that it did not open');
    empty &&= /^(--|\/\*)/.test(token);
  }
  if (depth > 0) throw badFilter('a parenthesis in it is never closed');
  if (empty) throw badFilter('it is empty');
}

/** The filter in parentheses, once it is known to be an expression over the table's rows. */
export function filterSql(db: Database, table: string, where: string): string {
  checkTokens(where);
  // The line break ends a comment.
  const filter = `(${where}\n)`;
  const select = `SELECT 1 FROM main.${quoted(table)}`;
  // A fault of the table itself is not the filter's.
  db.prepare(select);
  try {
    db.prepare(`${select} WHERE ${filter}`);
  } catch (error) {
    if (!hasCode(error, 'SQLITE_ERROR')) throw error;
    throw withReason(
      sqliteReason(error),
      invalid(`SQLite refuses ${option('where')}: ${(error as Error).message}`),
    );
  }
  return filter;
}

/** A few of SQLite's functions write, such as full-text search's optimize(). While `read` runs, they fail. */
export function withoutWrites<T>(db: Database, read: () => T): T {
  const before = db.pragma('query_only', { simple: true });
  // This pragma acts when it is prepared, which is allowed even while the caller iterates over a query.
  db.prepare('PRAGMA query_only = 1');
  try {
    return read();
  } catch (error) {
    throw hasCode(error, 'SQLITE_READONLY') ? badFilter('it tries to change the database') : error;
  } finally {
    db.prepare(`PRAGMA query_only = ${Number(before)}`);
  }
}
