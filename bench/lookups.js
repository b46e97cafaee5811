// Prints warm lookups a second: node lookups.js KEYS IMAGE DATABASE. A process for each set keeps them from
// sharing compiled code.
import Database from 'better-sqlite3';
import { readFileSync } from 'node:fs';
import { openImage } from 'lowtree/reader';
import { median, seconds } from './tools.js';

const [keyFile, image, database] = process.argv.slice(2);
const keys = JSON.parse(JSON.stringify(readFileSync(keyFile, 'utf8').split('\n').slice(0, -1)));
const reader = openImage(readFileSync(image));

function statement(db) {
  const column = db.pragma('table_info(t)').length > 1 ? 'value' : '1';
  const select = db.prepare(`SELECT ${column} FROM t WHERE key = ?`).pluck();
  return (key) => select.get(key) !== undefined;
}

const contenders = {
  lowtree: (key) => reader.get(key).length === 1,
  file: statement(new Database(database, { readonly: true })),
  memory: statement(new Database(readFileSync(database))),
};
const rates = { lowtree: [], file: [], memory: [] };
for (let round = 0; round < 7; round++) {
  for (const [name, finds] of Object.entries(contenders)) {
    const time = seconds(() => {
      if (!keys.every(finds)) throw new Error(`${name} missed a key`);
    });
    rates[name].push(keys.length / time);
  }
}
console.log(
  JSON.stringify(Object.fromEntries(Object.entries(rates).map(([name, all]) => [name, median(all)]))),
);
