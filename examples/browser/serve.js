// Builds the image and serves the type-ahead page on this computer alone: node examples/browser/serve.js [PORT]
// Any static server that supports Range would do as well.
import { readdirSync } from 'node:fs';
import { join, sep } from 'node:path';
import { build } from 'lowtree';
import { database, folder } from '../names.js';
import { serveFiles } from '../range-server.js';

const options = { key: 'name', value: 'code', collate: 'unicode', dense: true };
const image = build(database, 'names', { ...options, output: join(folder, 'names.lt') }).output;
const dist = new URL('../../dist/', import.meta.url);
const modules = readdirSync(dist, { recursive: true }).filter((name) => name.endsWith('.js'));
const files = new Map([
  ['/', new URL('index.html', import.meta.url)],
  ['/search.js', new URL('search.js', import.meta.url)],
  ['/names.lt', image],
  ...modules.map((name) => [`/lowtree/${name.replaceAll(sep, '/')}`, new URL(name, dist)]),
]);
const { url } = await serveFiles(files, Number(process.argv[2] ?? 8000));
console.log(`Open ${url}/`);
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit());
