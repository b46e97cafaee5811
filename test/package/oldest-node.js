// Runs the built command and library on the oldest Node that `engines` allows, which npm has as a package.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';

const root = fileURLToPath(new URL('../..', import.meta.url));
const { engines } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const version = [...engines.node.match(/[\d.]+/)[0].split('.'), 0, 0].slice(0, 3).join('.');
const scratch = mkdtempSync(join(tmpdir(), 'lowtree-node-'));

const names = readFileSync(join(root, 'examples/data/unicode-names.tsv'));
const FILES = {
  'names.tsv': names,
  'names.tsv.gz': gzipSync(names),
  'words.txt': 'pear\napple\n',
  'legacy.csv': Buffer.from('word,meaning\ncafé,coffee\n', 'latin1'),
  'rows.jsonl': '{"id":"00ff","n":1}\n',
  'french.index': 'école\tA\tG\n',
  'french.dict.dz': gzipSync('school'),
};
/** Each with what it must print. Every job has words.txt on stdin. */
const JOBS = [
  ['import a.db words words.txt', /2 rows/],
  ['import a.db words words.txt --replace', /2 rows/],
  ['import a.db words - --append', /2 rows/],
  ['import a.db names names.tsv.gz', /34,823 rows/],
  ['import a.db legacy legacy.csv --encoding latin1', /1 row/],
  ['import a.db rows rows.jsonl --type id=hex', /1 row/],
  ['import a.db french french.index', /1 row/],
  ['build a.db names --key name --value code', /34,823 entries/],
  ['get a.db SNOWMAN', /^2603\n$/],
  ['check a.db', /OK/],
  ['pack names.tsv -o names.lt --key name --value code --dense', /34,823 entries/],
  ['pack - -o words.lt', /2 entries/],
  ['pack french.index -o french.lt', /1 entry/],
  ['get names.lt SNOWMAN', /^2603\n$/],
  ['get french.lt ECOLE', /^school\n$/],
  ['get URL/names.lt SNOWMAN', /^2603\n$/],
  ['scan words.lt', /^apple\npear\n$/],
  ['check names.lt', /OK/],
  ['export a.db -o names.c --format c', /Wrote/],
  ['report names.lt -o names.html', /Wrote/],
  ['repack a.db -o b.db', /b\.db/],
];

async function run(command, args, env = {}) {
  const running = promisify(execFile)(command, args, { cwd: scratch, env: { ...process.env, ...env } });
  running.child.stdin.on('error', () => undefined).end(FILES['words.txt']);
  const { stdout, stderr } = await running;
  assert.ok(command === 'npm' || stderr === '', stderr);
  return stdout;
}

const server = createServer(({ url, headers }, response) => {
  const image = readFileSync(join(scratch, url));
  const [from, to] = headers.range.match(/\d+/g).map(Number);
  const part = image.subarray(from, to + 1);
  response.writeHead(206, { 'Content-Range': `bytes ${from}-${from + part.length - 1}/${image.length}` });
  response.end(part);
});

async function tryJobs(node, installed) {
  for (const [name, content] of Object.entries(FILES)) writeFileSync(join(scratch, name), content);
  const main = join(installed, 'dist/bin/main.cjs');
  const url = `http://127.0.0.1:${server.address().port}`;
  for (const [line, expected] of JOBS)
    assert.match(await run(node, [main, ...line.replace('URL', url).split(' ')]), expected);
  const program = `import { open, pack } from '${pathToFileURL(join(installed, 'dist/index.js'))}';
    console.log((await pack('words.txt', 'library.lt')).entries);
    open('library.lt')[Symbol.dispose.valueOf()]();`;
  assert.equal(await run(node, ['--input-type=module', '-e', program]), '2\n');
  // Only a terminal shows progress.
  if (process.platform === 'linux')
    assert.match(
      await run('script', ['-qec', `'${node}' '${main}' pack words.txt -o t.lt`, '/dev/null'], {
        TERM: 'xterm',
      }),
      /Starting[^]*Wrote/,
    );
}

try {
  const { platform, arch } = process;
  const name = `node-${platform === 'darwin' && arch === 'arm64' ? 'bin-' : ''}${platform}-${arch}`;
  writeFileSync(join(scratch, 'package.json'), '{}');
  await run('npm', ['install', `${name}@${version}`]);
  const home = join(scratch, 'node_modules', name);
  const node = join(home, 'bin/node');
  assert.equal(await run(node, ['--version']), `v${version}\n`);

  // The checkout's SQLite is compiled for one major version of Node.
  const fits = parseInt(version) === parseInt(process.versions.node);
  const env = { npm_config_nodedir: home, npm_config_target: version };
  if (!fits) await run('npm', ['install', '--install-links', root], env);

  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  await tryJobs(node, fits ? root : join(scratch, 'node_modules/lowtree'));
  console.log(`Node ${version}: works`);
} finally {
  server.close();
  rmSync(scratch, { recursive: true });
}
