/** The command's output, as a shell redirects it. */
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { exportLayout } from '../../src/index.js';
import { built, MAIN, scratch, uneven } from '../support/harness.js';

let source, image;
beforeAll(() => {
  // Several times what a pipe holds.
  built((source = uneven(10_000)));
  image = readFileSync(exportLayout(source, scratch()).output);
});

/** Runs a script in an empty folder, where `to` exports the source. */
function shell(script) {
  const cwd = scratch();
  mkdirSync(cwd);
  const env = { ...process.env, NODE: process.execPath, MAIN, DB: source };
  const start = 'set -o pipefail; to() { "$NODE" "$MAIN" export "$DB" -o "$@"; };';
  const { status, stdout, stderr } = spawnSync('bash', ['-c', start + script], { cwd, env });
  return { status, stdout, stderr: String(stderr), files: readdirSync(cwd) };
}

test.each([
  ['a socket', 'to - --json', /^{"output":"-"/],
  ['a slow pipe', 'to /dev/stdout | (sleep 0.5; cat)', /^Wrote/],
  ['a file that is appended to', 'echo > all; to /dev/stdout >> all; tail -c +2 all; rm all', /^Wrote/],
  ['a copy of stdout', 'to /dev/fd/3 3>&1', /^Wrote/],
  ['a process', 'to >(cat) > /dev/null', /^$/],
  ['a named pipe', 'mkfifo p; cat p & to p > /dev/null; wait; test -p p && rm p', /^$/],
])('gets the image and nothing else: %s', (_, script, summary) => {
  const { stdout, ...rest } = shell(script);
  expect(rest).toEqual({ status: 0, stderr: expect.stringMatching(summary), files: [] });
  expect(stdout.equals(image)).toBe(true);
});

test('may be left by its reader', () => {
  const { status, stdout } = shell('to - | head -c 7');
  expect([status, String(stdout)]).toEqual([0, 'lowtree']);
});

test('is refused if it is the source, or was not given to the command', () => {
  const { stderr } = shell('to - >> "$DB"; to /dev/fd/5');
  expect(stderr).toMatch(/source itself.*\n.*is not open/);
});
