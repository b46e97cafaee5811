import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { byteSize } from '../../src/cli/flags.js';
import { createProgram } from '../../src/cli/program.js';
import { built, database, expectFailure, lowtree, MAIN, uneven } from '../support/harness.js';

const tooLong = (text) => text.split('\n').filter((line) => line.length > 80);

test('help fits 80 columns, groups the commands and marks what is required', () => {
  const program = createProgram();
  const helps = [program, ...program.commands].map((command) => {
    let text = '';
    command.configureOutput({ writeOut: (piece) => (text += piece), getOutHelpWidth: () => 80 }).outputHelp();
    for (const { long } of command.options.filter(({ mandatory }) => mandatory))
      expect(text).toMatch(new RegExp(`${long} ((?!--)[^])*\\(required\\)`));
    return text;
  });
  expect(helps.flatMap(tooLong)).toEqual([]);
  expect(helps[0]).toMatch(/^Make a layout.*\n {2}pack [^]*^Read one:\n {2}get /m);
});

test('tables and summaries fit 80 columns, even with long names', () => {
  const long = 'a_name_that_goes_on_'.repeat(3);
  const path = uneven(3000, `ALTER TABLE t ADD COLUMN ${long}; CREATE INDEX index_${long} ON t(k)`);
  built(path, { name: long, value: long, pageSize: 128 });
  for (const args of [
    ['list'],
    ['info'],
    ['rebuild'],
    ['analyze'],
    ['plan', 't', '--key', 'k', '--compress', '--collate', 'unicode'],
  ]) {
    const { status, stdout } = lowtree([args[0], path, ...args.slice(1)]);
    expect([status, tooLong(stdout)]).toEqual([0, []]);
  }
});

test.each([[['frobnicate']], [['get']], [['plan', 'a.db', 't']], [['list', 'no.db']]])(
  'the error of %j starts as all do',
  (args) => expectFailure(lowtree(args), /^lowtree: (?!error)/),
);

test('every flag of bytes takes a unit', () => {
  const flags = createProgram().commands.flatMap(({ options }) =>
    options.filter(({ flags }) => flags.endsWith('<bytes>')),
  );
  expect(flags.length).toBeGreaterThan(10);
  expect(flags.filter((flag) => flag.parseArg('4k') !== 4096).map(({ long }) => long)).toEqual([]);
  expect(['512', '512B', '4K', '4KiB', '4 kB', '1.5M', '2g', '1e6', '1.1k'].map(byteSize)).toEqual([
    512,
    512,
    4096,
    4096,
    4096,
    1536 * 1024,
    2 ** 31,
    1e6,
    1126,
  ]);
  for (const bad of ['', 'k', '-4k', '4.5', '4x', '4kk', '4iB', '1e30k'])
    expect(() => byteSize(bad), bad).toThrow(/number of bytes/);
});

test.runIf(process.platform === 'linux')(
  'on a terminal an article has real line ends, an absent key gets suggestions, and a message is wrapped',
  () => {
    const path = database(
      `CREATE TABLE t(k, v); INSERT INTO t VALUES ('a', 'one' || char(13, 10, 9) || 'two' || char(27, 13, 10))`,
    );
    built(path);
    const name = 'several words '.repeat(9).trim();
    const lowtreeGet = `'${process.execPath}' '${MAIN}' get '${path}' a`;
    const line = `stty cols 60 -onlcr; ${lowtreeGet}; ${lowtreeGet} --name '${name}'`;
    const [one, two, ...message] = spawnSync('script', ['-qec', line, '/dev/null'], {
      encoding: 'utf8',
    }).stdout.split('\n');
    expect([one, two]).toEqual(['one', '\ttwo\\x1b']);
    expect(message.join(' ')).toContain(name);
    expect(message.filter((text) => text.length > 60 && text.includes(' '))).toEqual([]);
    const offer = spawnSync('script', ['-qec', `${lowtreeGet}b`, '/dev/null'], { encoding: 'utf8' });
    expect([offer.status, offer.stdout]).toEqual([1, 'lowtree: "ab" is absent; did you mean a?\r\n']);
    expect(lowtree(['get', path, 'ab'])).toMatchObject({ status: 1, stdout: '', stderr: '' });
    expect(lowtree(['get', path, 'a']).stdout).toBe('one\\r\\n\\ttwo\\x1b\\r\\n\n');
  },
);
