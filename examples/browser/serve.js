// Builds the image and serves the type-ahead page on this computer alone: node examples/browser/serve.js [PORT]
// Any static server that supports Range would do as well.
import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { pack } from 'lowtree';
import { folder } from '../folder.js';
import { serveFiles } from '../range-server.js';

// Each word of Unicode's names is scored by the names that have it, and its value is the first of their characters.
const characters = new Map();
const names = readFileSync(new URL('../data/unicode-names.tsv', import.meta.url), 'utf8');
for (const [, name, code] of names.matchAll(/^(.+)\t([0-9A-F]+)$/gm)) {
  for (const word of new Set(name.split(' '))) {
    if (!characters.has(word)) characters.set(word, []);
    characters.get(word).push(code);
  }
}
async function* rows() {
  for (const [word, codes] of characters)
    yield Buffer.from(
      `${JSON.stringify({ word, codes: codes.slice(0, 8).join(' '), count: codes.length })}\n`,
    );
}

const columns = { inputFormat: 'jsonl', key: 'word', value: 'codes', score: 'count' };
const coding = { collate: 'unicode', dense: true, pageSize: 1024 };
const { output: image } = await pack(rows(), join(folder, 'words.lt'), { ...columns, ...coding });
const dist = new URL('../../dist/', import.meta.url);
const modules = readdirSync(dist, { recursive: true }).filter((name) => name.endsWith('.js'));
const files = new Map([
  ['/', new URL('index.html', import.meta.url)],
  ['/search.js', new URL('search.js', import.meta.url)],
  ['/words.lt', image],
  ...modules.map((name) => [`/lowtree/${name.replaceAll(sep, '/')}`, new URL(name, dist)]),
]);
const { url } = await serveFiles(files, Number(process.argv[2] ?? 8000));
console.log(`Open ${url}/`);
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit());
