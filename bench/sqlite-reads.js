// What stock SQLite reads, and the shape of its trees, by its own account.
import { run } from './tools.js';

export const lookup = (select, key) => `${select} = '${key.replaceAll("'", "''")}'`;

/** The mean page reads of a cold lookup of each key, from the shell's count of cache misses. */
export function coldReads(path, select, keys) {
  const script = keys.map(
    (key) =>
      `.open --readonly ${path}\n.stats on\nSELECT 1 FROM sqlite_schema LIMIT 0;\n${lookup(select, key)};`,
  );
  const misses = [
    ...run('sqlite3', [], { input: script.join('\n') }).matchAll(/^Page cache misses: +(\d+)/gm),
  ];
  // Every other count is that of loading the schema.
  return misses.reduce((sum, [, count], i) => sum + (i % 2) * count, 0) / keys.length;
}

export function levelsByTree(path) {
  const sql = `SELECT name, max(length(path)) / 4 + 1 AS levels FROM dbstat WHERE pagetype = 'leaf' GROUP BY name`;
  return Object.fromEntries(
    JSON.parse(run('sqlite3', ['-json', path, sql])).map(({ name, levels }) => [name, levels]),
  );
}

/** The interior pages of all trees, and the bytes from the file's start through the last of them and the schema. */
export function frontOf(path) {
  const sql = `SELECT sum(pagetype = 'internal') AS interior, max(pageno * pgsize) AS bytes FROM dbstat
    WHERE pagetype = 'internal' OR name = 'sqlite_schema'`;
  return JSON.parse(run('sqlite3', ['-json', path, sql]))[0];
}
