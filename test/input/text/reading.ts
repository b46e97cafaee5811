import Database from 'better-sqlite3';
import { importFile } from '../../../src/index.js';
import { fileWith, withDb } from '../../support/harness.js';

/** The names of the columns of t, and then its rows. */
export function contents(source) {
  if (typeof source === 'string') return withDb(source, contents);
  const statement = source.prepare('SELECT * FROM t').safeIntegers().raw();
  return [statement.columns().map(({ name }) => name), ...statement.all()];
}

export async function* inChunks(content, length = Infinity) {
  const bytes = Buffer.from(content);
  for (let at = 0; at < bytes.length; at += length) yield bytes.subarray(at, at + length);
}

/** Imports a file with that extension or, for `-`, a stream. */
export async function read(content, extension, options = {}) {
  const db = new Database(':memory:');
  const notices = [];
  try {
    const stream = content[Symbol.asyncIterator] ? content : inChunks(content);
    const input = extension === '-' ? stream : fileWith(content, extension);
    const result = await importFile(db, 't', input, {
      onNotice: (notice) => notices.push(notice),
      ...options,
    });
    const types = db.prepare(`SELECT type FROM pragma_table_info('t')`).pluck().all();
    return { ...result, table: contents(db), types, notices };
  } finally {
    db.close();
  }
}

export const imported = async (...args) => (await read(...args)).table;

/** A table written as `a,b / c,d`, with `~` for NULL. */
export const rows = (text) =>
  text.split(' / ').map((row) => row.split(',').map((it) => (it === '~' ? null : it)));
