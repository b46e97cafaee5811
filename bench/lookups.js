// Prints warm lookups a second: node lookups.js KEYS IMAGE PEER, where the peer is a database or another image.
// A process for each set keeps them from sharing compiled code.
import Database from 'better-sqlite3';
import { readFileSync } from 'node:fs';
import { openImage } from 'lowtree/reader';
import { median, seconds } from './tools.js';

const [keyFile, image, peer] = process.argv.slice(2);
const keys = JSON.parse(JSON.stringify(readFileSync(keyFile, 'utf8').split('\n').slice(0, -1)));

function lookup(path) {
  const reader = openImage(readFileSync(path));
  return (key) => reader.get(key).length === 1;
}

function statement(db) {
  const column = db.pragma('table_info(t)').length > 1 ? 'value' : '1';
  const select = db.prepare(`SELECT ${column} FROM t WHERE key = ?`).pluck();
  return (key) => select.get(key) !== undefined;
}

const contenders = peer.endsWith('.lt')
  ? { lowtree: lookup(image), other: lookup(peer) }
  : {
      lowtree: lookup(image),
      file: statement(new Database(peer, { readonly: true })),
      memory: statement(new Database(readFileSync(peer))),
    };
const rates = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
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
