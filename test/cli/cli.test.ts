import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import {
  built,
  database,
  expectFailure,
  fileWith,
  json,
  lowtree,
  NAMES,
  ROOT,
  scratch,
  start,
  uneven,
} from '../support/harness.js';

const names = scratch('.db');
const columns = ['names', '--key', 'name', '--value', 'code'];
beforeAll(() => json('import', names, 'names', NAMES));

test('a layout is planned, built, read, exported and dropped', () => {
  const before = readFileSync(names);
  const planned = json('plan', names, ...columns, '--guides', 'word');
  expect(planned).toMatchObject({ entries: 34823, levels: 2, proven: true, greedy: { levels: 3 } });
  expect(readFileSync(names).equals(before)).toBe(true);
  expect(json('build', names, ...columns, '--guides', 'word')).toEqual({ name: 'names', ...planned });
  expectFailure(lowtree(['build', names, ...columns]), /already exists.*--replace/);

  const image = scratch('.lt');
  json('export', names, '-o', image);
  expect(statSync(image).size).toBe(planned.bytes);
  for (const source of [names, image]) {
    expect(lowtree(['get', source, 'SNOWMAN', '--stats'])).toMatchObject({
      status: 0,
      stdout: '2603\n',
      stderr: expect.stringMatching(/^2 pages read/),
    });
    expect(lowtree(['get', source, 'SNOWMEN', '--json'])).toMatchObject({ status: 1, stdout: '[]\n' });
    expect(lowtree(['scan', source, '--prefix', 'SNOWM', '--reverse']).stdout).toBe(
      'SNOWMAN WITHOUT SNOW\t26C4\nSNOWMAN\t2603\n',
    );
    expect(json('scan', source, '--from', 'SNOWMAN', '--to', 'T', '--limit', 1)).toEqual([
      { key: 'SNOWMAN', value: '2603' },
    ]);
    expect(json('check', source).ok).toBe(true);
  }

  expect(lowtree(['build', names, 'names', '--key', 'code', '--name', 'codes']).stdout).toMatch(
    /Greedy was already as low/,
  );
  expectFailure(lowtree(['get', names, 'A']), /--name: "codes", "names"/);
  json('drop', names, 'names');
  expect(json('list', names)).toMatchObject([{ name: 'codes', value: null }]);
  expect(lowtree(['get', names, '2603']).stdout).toBe('2603\n');
});

test('tune finds the smallest page, or exits 1', () => {
  const { pageSize, greedy } = json('tune', names, ...columns, '--levels', 2);
  const at = (size) => json('plan', names, ...columns, '--page-size', size);
  expect([at(pageSize - 1).levels, at(pageSize).levels, at(greedy.pageSize).greedy.levels]).toEqual([
    3, 2, 2,
  ]);
  expect(lowtree(['tune', names, ...columns, '--levels', 1]).status).toBe(1);
  expect(lowtree(['tune', names, ...columns]).stdout).toMatch(/word +4,096 +3 → 2 /);
});

test('solve reads a file or stdin', () => {
  const instance = JSON.stringify({ weights: [0, 5, 1, 9, 0], farthest: [2, 3, 3, 4, 4], budget: 5 });
  expect(json('solve', fileWith(instance), '--algorithm', 'hybrid')).toEqual({ maxJourney: [3, 3, 3, 4, 4] });
  expect(lowtree(['solve', '-'], { input: instance }).stdout).toBe('{"maxJourney":[3,3,3,4,4]}\n');
  expectFailure(lowtree(['solve', fileWith(instance.replace('9', '-9'))]), /weights\[3\]/);
  expectFailure(lowtree(['solve', fileWith('{')]), /not JSON/);
});

test('types show in JSON, and control characters never reach the terminal', () => {
  const path = database(`CREATE TABLE t(k, v); INSERT INTO t VALUES (-5, 9223372036854775807), (2.0, 1e999),
    ('a' || char(27, 155), 'x' || char(10, 9)), (CAST(x'62ffc3a9' AS TEXT), NULL), (x'00ff', x'')`);
  built(path);
  expect(lowtree(['scan', path]).stdout).toBe(
    `-5\t9223372036854775807\n2.0\t9e999\na\\x1b\\xc2\\x9b\tx\\n\\t\nb\\xffé\t\\N\nx'00ff'\tx''\n`,
  );
  expect(lowtree(['scan', path, '--json']).stdout).toBe(
    '[{"key":-5,"value":9223372036854775807},{"key":2.0,"value":9e999},{"key":"a\\u001b\\u009b","value":"x\\n\\t"},' +
      '{"key":{"hex":"62ffc3a9","text":true},"value":null},{"key":{"hex":"00ff"},"value":{"hex":""}}]\n',
  );
  expect(lowtree(['get', path, '--hex', '611bc29b', '--raw']).stdout).toBe('x\n\t\n');
  expect(lowtree(['get', path, '--hex', '00FF']).stdout).toBe("x''\n");
  expect(lowtree(['get', path, '-5'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/--number/),
  });
  expect(lowtree(['get', path, '2', '--number']).stdout).toBe('9e999\n');
  expectFailure(lowtree(['plan', path, '\x1b[2J', '--key', 'k']), /"\\x1b\[2J"/);
});

test('a changed source fails check only with --fresh', () => {
  const path = uneven(20);
  built(path);
  database('DELETE FROM t WHERE rowid = 1', path);
  expect(lowtree(['check', path])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/source table has changed/),
  });
  expect(lowtree(['check', path, '--fresh']).status).toBe(1);
});

test('a missing file is named, and never created', () => {
  const [missing, output] = [scratch('.db'), scratch()];
  for (const [command, ...rest] of [
    ['build', ...columns],
    ['plan', ...columns],
    ['list'],
    ['drop', 'x'],
    ['get', 'x'],
    ['check'],
    ['analyze'],
    ['repack', '-o', output],
    ['export', '-o', output],
  ]) {
    expectFailure(lowtree([command, missing, ...rest]), `${missing} does not exist`);
  }
  expectFailure(lowtree(['import', missing, 't', output]), `${output} does not exist`);
  expect([missing, output].filter(existsSync)).toEqual([]);
});

test.each([
  [['plan', names, 'nope', '--key', 'name'], /no table or view "nope"; there are "names"/],
  [['plan', names, 'names', '--key', 'nope'], /no column "nope".*"name", "code"/],
  [['plan', names, ...columns, '--page-size', '127'], /from 128 to 65536/],
  [['plan', names, ...columns, '--pointer-size', '2'], /--model paper/],
  [
    ['plan', names, 'names', '--key', 'name', '--model', 'paper', '--node-capacity', '4'],
    /no tree is possible/,
  ],
  [['plan', names, 'names'], /--key/],
  [['analyze', names, '--page-size', '1000'], /power of two/],
  [['frobnicate'], /unknown command/],
])('bad arguments exit 2 with the cause: %#', (args, message) => expectFailure(lowtree(args), message));

test('export replaces neither its source nor, unasked, a database', () => {
  const [path, other] = [uneven(20), uneven(1)];
  built(path);
  expectFailure(lowtree(['export', path, '-o', path, '--force']), /source itself/);
  expectFailure(lowtree(['export', path, '-o', other]), /--force/);
  expectFailure(lowtree(['export', path, '-o', join(scratch(), 'x')]), /folder/);
  json('export', path, '-o', other, '--force');
  json('export', path, '-o', other);
  expect(json('scan', other)).toHaveLength(20);
});

test('a closed pipe is no error', async () => {
  const path = uneven(50_000);
  built(path);
  const { child, done } = start(['scan', path]);
  child.stdout.once('data', () => child.stdout.destroy());
  expect(await done).toMatchObject({ status: 0, stderr: '' });
});

test('the command reference is the help, in which every command has an example', () => {
  const reference = execFileSync(process.execPath, [join(ROOT, 'docs/commands.js'), '--print'], {
    encoding: 'utf8',
  });
  expect(readFileSync(join(ROOT, 'docs/commands.md'), 'utf8'), 'run npm run docs:commands').toBe(reference);
  expect(reference.match(/^Example:\n {2}lowtree \w+ /gm)).toHaveLength(18);
});
