// Repacks the Unicode names, and serves a page that queries them over HTTP: node examples/httpvfs/serve.js [PORT]
// It needs the package sql.js-httpvfs.
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { repack } from 'lowtree';
import { database, folder } from '../names.js';
import { serveDatabase } from './server.js';

new Database(database).exec('CREATE INDEX names_name ON names (name)').close();
const output = join(folder, 'low.db');
const pageSize = 1024;
const { prefixBytes } = await repack(database, output, { pageSize });

const port = Number(process.argv[2] ?? 8000);
const { url } = await serveDatabase(output, { pageSize, prefixBytes, port, onRequest: console.log });
console.log(`Open ${url}`);
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit());
