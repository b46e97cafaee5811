// An index built offline, in two ways: in lowtree's own pages, and in SQLite's for an unchanged application.
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { build, open, repack } from 'lowtree';
import { database, folder } from './names.js';

const built = build(database, 'names', { key: 'name', value: 'rowid', pageSize: 512 });
console.log(`lowtree's index: ${built.levels} levels, where greedy needs ${built.greedy.levels}`);

const index = open(database);
const [{ value: rowid }] = index.get('SNOWMAN');
index.close();

const db = new Database(database);
console.log(db.prepare('SELECT name, code FROM names WHERE rowid = ?').get(rowid));
db.exec('CREATE INDEX names_name ON names (name); PRAGMA page_size = 512; VACUUM');
db.close();

const { trees } = await repack(database, join(folder, 'low.db'), { verify: true });
const { before, after } = trees.find(({ name }) => name === 'names_name');
console.log(`SQLite's index in 512-byte pages: ${after.levels} levels, where VACUUM gave ${before.levels}`);
