import { buildSync } from 'esbuild';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratch } from './support/harness.js';

test('the conformance set has the answers that its script gives', () => {
  const options = { bundle: true, format: 'esm', platform: 'node', target: 'node20', packages: 'external' };
  const [script] = buildSync({
    ...options,
    entryPoints: [join(ROOT, 'conformance/make.ts')],
    write: false,
  }).outputFiles;
  const made = scratch();
  execFileSync(process.execPath, ['--input-type=module', '-', made], { input: script.text, cwd: ROOT });
  const answersIn = (folder) =>
    readdirSync(join(folder, 'answers')).map((name) => readFileSync(join(folder, 'answers', name), 'utf8'));
  expect(answersIn(made)).toEqual(answersIn(join(ROOT, 'conformance')));
});
