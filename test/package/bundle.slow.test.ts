/** The library inside an application's bundle, in a folder that has only better-sqlite3. */
import { buildSync } from 'esbuild';
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratch } from '../support/harness.js';

test.each([
  ['esm', 'app.mjs'],
  ['cjs', 'app.cjs'],
])('as %s', (format, name) => {
  const cwd = scratch();
  mkdirSync(join(cwd, 'node_modules'), { recursive: true });
  symlinkSync(
    join(ROOT, 'node_modules/better-sqlite3'),
    join(cwd, 'node_modules/better-sqlite3'),
    'junction',
  );
  buildSync({
    entryPoints: [join(ROOT, 'test/package/consumers/bundled.js')],
    outfile: join(cwd, name),
    ...{
      bundle: true,
      minify: true,
      platform: 'node',
      format,
      external: ['better-sqlite3'],
      logLevel: 'error',
    },
  });
  const { status, stdout, stderr } = spawnSync(process.execPath, [name], { cwd, encoding: 'utf8' });
  expect([status, stderr]).toEqual([0, '']);
  expect(JSON.parse(stdout)).toEqual({
    values: ['sun', 'the meaning of word number 81'],
    threads: Number(availableParallelism() > 1),
    script: readFileSync(join(ROOT, 'dist/report/client.js'), 'utf8').length,
    leaked: false,
  });
});
