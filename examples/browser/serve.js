// Builds the image and serves the type-ahead page on this computer alone: node examples/browser/serve.js [PORT]
// Any static server that supports Range would do as well.
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { build, exportLayout } from 'lowtree';
import { database, folder } from '../names.js';

build(database, 'names', { key: 'name', value: 'code', collate: 'nocase' });
const dist = new URL('../../dist/', import.meta.url);
const modules = [
  'reader.js',
  'errors.js',
  ...readdirSync(new URL('format', dist)).map((name) => `format/${name}`),
];
const files = new Map([
  ['/', new URL('index.html', import.meta.url)],
  ['/search.js', new URL('search.js', import.meta.url)],
  ['/names.lt', exportLayout(database, join(folder, 'names.lt')).output],
  ...modules.map((name) => [`/lowtree/${name}`, new URL(name, dist)]),
]);
const TYPES = { '': 'text/html', '.js': 'text/javascript', '.lt': 'application/octet-stream' };

const server = createServer(({ url, headers }, response) => {
  if (!files.has(url)) return response.writeHead(404).end();
  const bytes = readFileSync(files.get(url));
  const range = /^bytes=(\d+)-(\d+)$/.exec(headers.range ?? '');
  response.setHeader('Content-Type', TYPES[extname(url)] ?? 'text/plain');
  if (!range) return response.end(bytes);
  const [first, last] = [Number(range[1]), Math.min(Number(range[2]), bytes.length - 1)];
  response.writeHead(206, { 'Content-Range': `bytes ${first}-${last}/${bytes.length}` });
  response.end(bytes.subarray(first, last + 1));
});
server.listen(Number(process.argv[2] ?? 8000), '127.0.0.1', () => {
  console.log(`Open http://127.0.0.1:${server.address().port}/`);
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit());
