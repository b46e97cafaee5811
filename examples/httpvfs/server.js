// Serves the page, sql.js-httpvfs and one database, on this computer alone.
// Any static server would do that supports Range and If-None-Match, and sends a strong ETag and a max-age.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';

const { resolve } = createRequire(import.meta.url);
const FILES = new Map([
  ['/', ['text/html', new URL('index.html', import.meta.url)]],
  ['/httpvfs/index.js', ['text/javascript', resolve('sql.js-httpvfs/dist/index.js')]],
  ['/httpvfs/sqlite.worker.js', ['text/javascript', resolve('sql.js-httpvfs/dist/sqlite.worker.js')]],
  ['/httpvfs/sql-wasm.wasm', ['application/wasm', resolve('sql.js-httpvfs/dist/sql-wasm.wasm')]],
]);

/** `onRequest` hears of each request for the database. With a `prefixBytes` of 0, the page prefetches nothing. */
export async function serveDatabase(path, { pageSize, prefixBytes, port = 0, onRequest }) {
  const bytes = readFileSync(path);
  // Each version of the file has its own address, so that a browser never mixes the pages of two.
  const version = createHash('sha256').update(bytes).digest('hex').slice(0, 16);
  const settings = { url: `/${version}.db`, pageSize, prefixBytes };

  function sendDatabase({ method, headers }, response) {
    onRequest(`${method} ${headers.range ?? ''}`.trim());
    const caching = { 'Accept-Ranges': 'bytes', 'Cache-Control': 'max-age=3600', ETag: `"${version}"` };
    // Without this answer, a browser that checks its cached part of the file throws all of it away.
    if (headers['if-none-match'] === caching.ETag) return response.writeHead(304, caching).end();
    const range = /^bytes=(\d+)-(\d+)$/.exec(headers.range ?? '');
    if (!range) return response.writeHead(200, { ...caching, 'Content-Length': bytes.length }).end(bytes);
    const [first, last] = [Number(range[1]), Math.min(Number(range[2]), bytes.length - 1)];
    if (first > last) return response.writeHead(416, { 'Content-Range': `bytes */${bytes.length}` }).end();
    response.writeHead(206, {
      ...caching,
      'Content-Length': last + 1 - first,
      'Content-Range': `bytes ${first}-${last}/${bytes.length}`,
    });
    response.end(bytes.subarray(first, last + 1));
  }

  const server = createServer((request, response) => {
    if (request.url === settings.url) return sendDatabase(request, response);
    if (request.url === '/database.json') return response.end(JSON.stringify(settings));
    if (!FILES.has(request.url)) return response.writeHead(404).end();
    const [type, file] = FILES.get(request.url);
    response.writeHead(200, { 'Content-Type': type }).end(readFileSync(file));
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    close: () => server.close().closeAllConnections(),
  };
}
