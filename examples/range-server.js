// A static server for the examples, on this computer alone. Any server that supports Range would do as well.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { extname } from 'node:path';

const TYPES = { '': 'text/html', '.js': 'text/javascript' };

/** `files` maps each URL path to a file. Port 0 takes any that is free. */
export async function serveFiles(files, port = 0) {
  const server = createServer(({ url, headers }, response) => {
    if (!files.has(url)) return response.writeHead(404).end();
    const bytes = readFileSync(files.get(url));
    const range = /^bytes=(\d+)-(\d+)$/.exec(headers.range ?? '');
    response.setHeader('Content-Type', TYPES[extname(url)] ?? 'application/octet-stream');
    if (!range) return response.end(bytes);
    const [first, last] = [Number(range[1]), Math.min(Number(range[2]), bytes.length - 1)];
    response.writeHead(206, { 'Content-Range': `bytes ${first}-${last}/${bytes.length}` });
    response.end(bytes.subarray(first, last + 1));
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return { server, url: `http://127.0.0.1:${server.address().port}` };
}
