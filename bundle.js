// The second half of `npm run build`. The library is tsc's output; these need to be single files.
import { build } from 'esbuild';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

// The command: loading its ES modules one by one would take longer than a lookup. Dependencies stay outside.
await build({
  entryPoints: [
    'src/cli/main.ts',
    'src/cli/full.ts',
    'src/cli/worker.ts',
    { in: 'src/pipeline/task-worker.ts', out: 'task-worker' },
  ],
  outbase: 'src/cli',
  outdir: 'dist/bin',
  outExtension: { '.js': '.cjs' },
  bundle: true,
  minify: true,
  packages: 'external',
  platform: 'node',
  target: 'node20',
  banner: { js: `'use strict';\nconst moduleUrl = require('node:url').pathToFileURL(__filename).href;` },
  define: { 'import.meta.url': 'moduleUrl' },
  plugins: [
    {
      name: 'ora',
      setup: ({ onResolve }) => onResolve({ filter: /^ora$/ }, () => ({ path: './ora.mjs', external: true })),
    },
  ],
});

// ora, which only a terminal loads. As published, it imports JSON in a way that Node before 20.10 cannot parse.
const { metafile } = await build({
  entryPoints: ['ora'],
  outfile: 'dist/bin/ora.mjs',
  bundle: true,
  minify: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.0',
  metafile: true,
});
const folders = new Set(
  Object.keys(metafile.inputs).map((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)[0]),
);
const licences = [...folders].sort().map((folder) => {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  return `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(`${folder}/${file}`, 'utf8')}`;
});
writeFileSync('dist/bin/ora.licences.txt', licences.join('\n\n'));

// The script that a report carries within it.
await build({
  entryPoints: ['src/report/client/main.ts'],
  outfile: 'dist/report/client.js',
  bundle: true,
  minify: true,
});

// An application's bundle has none of this package's files beside it, so the library holds their text.
const assets = Object.entries(await import('./dist/io/assets.js'));
writeFileSync(
  'dist/io/assets.js',
  assets.map(([name, read]) => `export const ${name} = () => (${JSON.stringify(read())});\n`).join(''),
);
