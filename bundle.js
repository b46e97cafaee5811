// The second half of `npm run build`. The library is tsc's output; these need to be single files.
import { build } from 'esbuild';

// The command: loading its ES modules one by one would take longer than a lookup. Dependencies stay outside.
await build({
  entryPoints: ['src/cli/main.ts', 'src/cli/full.ts', 'src/cli/worker.ts'],
  outdir: 'dist/bin',
  outExtension: { '.js': '.cjs' },
  bundle: true,
  minify: true,
  packages: 'external',
  platform: 'node',
  target: 'node20',
  banner: { js: `'use strict';\nconst moduleUrl = require('node:url').pathToFileURL(__filename).href;` },
  define: { 'import.meta.url': 'moduleUrl' },
});

// The script that a report carries within it.
await build({
  entryPoints: ['src/report/client/main.ts'],
  outfile: 'dist/report/client.js',
  bundle: true,
  minify: true,
});
