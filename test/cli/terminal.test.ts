import { expect, test } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { built, expectFailure, lowtree, uneven } from '../support/harness.js';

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
