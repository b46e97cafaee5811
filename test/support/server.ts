import { createServer } from 'node:http';

export function sendRange(bytes, request, response, headers = {}) {
  const [first, wanted = Infinity] = request.headers.range.match(/\d+/g).map(Number);
  const last = Math.min(wanted, bytes.length - 1);
  response.writeHead(206, { 'Content-Range': `bytes ${first}-${last}/${bytes.length}`, ...headers });
  response.end(bytes.subarray(first, last + 1));
}

/** A loopback server. Tests set `bytes`, or replace `handle` to misbehave. */
export async function serve() {
  const server = createServer((request, response) => {
    site.requests.push(request);
    site.handle(request, response);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const site = {
    url: `http://127.0.0.1:${server.address().port}/image.lt`,
    bytes: new Uint8Array(),
    requests: [],
    handle: (request, response) => sendRange(site.bytes, request, response),
    close: () => {
      server.closeAllConnections();
      server.close();
    },
  };
  return site;
}
