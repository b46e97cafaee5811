// A tile store: an MBTiles-shaped table becomes one image, which holds each distinct tile once and is read over HTTP.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { build, openUrl } from 'lowtree';
import { folder } from './folder.js';
import { serveFiles } from './range-server.js';

// A made-up map: a round island, whose tiles are all sea or all land except along its coast.
function tileAt(zoom, column, row) {
  const fromCoast = Math.hypot(column + 0.5 - 2 ** (zoom - 1), row + 0.5 - 2 ** (zoom - 1)) - 2 ** zoom / 3;
  const name = Math.abs(fromCoast) < 1 ? `coast ${zoom}/${column}/${row}` : fromCoast > 0 ? 'sea' : 'land';
  // Like a PNG, these bytes cannot be compressed.
  return createHash('shake256', { outputLength: 600 }).update(name).digest();
}

const db = new Database(':memory:');
db.exec('CREATE TABLE tiles (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_data BLOB)');
const insert = db.prepare('INSERT INTO tiles VALUES (?, ?, ?, ?)');
for (let zoom = 0; zoom <= 7; zoom++) {
  for (let column = 0; column < 2 ** zoom; column++) {
    for (let row = 0; row < 2 ** zoom; row++) insert.run(zoom, column, row, tileAt(zoom, column, row));
  }
}

const keys = ['zoom_level', 'tile_column', 'tile_row'];
const image = build(db, 'tiles', { keys, value: 'tile_data', dense: true, output: join(folder, 'tiles.lt') });
console.log(`${image.entries} tiles: ${image.bytes} bytes as an image, ${db.serialize().length} in SQLite`);

const { server, url } = await serveFiles(new Map([['/tiles.lt', image.output]]));
let requests = 0;
const tiles = await openUrl(`${url}/tiles.lt`, { fetch: (...request) => (requests++, fetch(...request)) });

const [{ value }] = await tiles.get([7, 106, 64]);
console.log(
  `Tile 7/106/64 is ${tileAt(7, 106, 64).equals(value) ? 'right' : 'WRONG'}, after ${requests} requests in all`,
);

// The zoom and the column are fixed, so the bounds apply to the row.
for await (const { key } of tiles.scan({ match: [7, 106], from: 9, to: 12 })) console.log(key.join('/'));
server.close();
