/** The page and the advice of tune. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { plan, quickestLayout, smallestPageSize, tune, tuneFile } from '../../src/index.js';
import { commandLine, shellWord } from '../../src/report/tuning/command-line.js';
import { database, expectFailure, lowtree, MAIN, scratch, series, uneven } from '../support/harness.js';

const COLUMNS = { key: 'k', value: 'v' };
const unescaped = (html) => html.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));

function choicesOf(path) {
  const pattern = /<input [^>]*? id="(\w+)-(\d+)"[^>]*?( checked)?>\n(.*?)<\/table>/gs;
  return Array.from(readFileSync(path, 'utf8').matchAll(pattern), ([, guides, size, checked, html]) => ({
    guides,
    pageSize: Number(size),
    checked: Boolean(checked),
    isAnswer: html.includes('class="answer"'),
    isSmallest: html.includes('No smaller page'),
    levels: /Levels<td>(\d+)<td>(\d+)/.exec(html).slice(1).map(Number),
    command: unescaped(/<code>(.*)<\/code>/s.exec(html)?.[1] ?? ''),
  }));
}

/** Runs a command of the page in a shell, and gives its plan. */
function runInShell(command, cwd) {
  const script = `lowtree() { c=$1; shift; "$NODE" "$MAIN" "$c" --json "$@"; }; ${command}`;
  const env = { NODE: process.execPath, MAIN };
  return JSON.parse(execFileSync('/bin/sh', ['-c', script], { cwd, env, stdio: 'pipe' }));
}

test('the page marks the answer, and the smallest page for each number of levels', () => {
  const [path, output] = [uneven(900), scratch('.html')];
  const found = smallestPageSize(path, 't', { ...COLUMNS, levels: 2, guides: 'word', output });
  const choices = choicesOf(output);
  expect(choices.filter(({ isAnswer, checked }) => isAnswer || checked)).toMatchObject([
    { guides: 'word', pageSize: found.pageSize, isAnswer: true, checked: true },
  ]);
  for (const guides of ['prefix', 'word', 'delta']) {
    const own = choices.filter((choice) => choice.guides === guides);
    const marked = own.filter(({ isSmallest }) => isSmallest);
    expect(marked.map(({ levels }) => levels[1])).toEqual([...new Set(own.map(({ levels }) => levels[1]))]);
    for (const { pageSize, levels } of marked) {
      const planAt = (size) => plan(path, 't', { ...COLUMNS, guides, pageSize: size });
      expect(planAt(pageSize)).toMatchObject({ greedy: { levels: levels[0] }, levels: levels[1] });
      if (pageSize > 128) expect(planAt(pageSize - 1).levels).toBeGreaterThan(levels[1]);
    }
  }
});

test('the page of a goal that nothing meets says so, and marks no answer', () => {
  const output = scratch('.html');
  quickestLayout(database('CREATE TABLE t(k, v)'), 't', {
    ...COLUMNS,
    latency: 1,
    bandwidth: 1,
    ram: 9,
    output,
  });
  expect(choicesOf(output).filter(({ checked }) => checked)).toMatchObject([
    { pageSize: 4096, isAnswer: false },
  ]);
  expect(readFileSync(output, 'utf8')).toMatch(/No layout fits/);
  expect(readFileSync(output, 'utf8')).not.toMatch(/NaN|Infinity|undefined/);
});

test.skipIf(process.platform === 'win32')(
  'its commands build their choices, whatever the names are',
  async () => {
    const cwd = scratch();
    mkdirSync(cwd);
    const [table, column] = [`-it's <b>$HOME\r</b>`, 'a, "b" `c`'];
    const db = database(
      `CREATE TABLE "${table}"('${column}', v); ${series(300)} INSERT INTO "${table}" SELECT 'k' || i, i FROM n`,
    );
    const file = join(cwd, "José's *.txt");
    writeFileSync(file, Array.from({ length: 300 }, (_, i) => `"${i};${i}\n`).join(''));
    const output = join(cwd, 'page.html');
    const fileOptions = {
      inputFormat: 'csv',
      delimiter: ';',
      quote: false,
      headers: false,
      type: { value: 'real' },
    };
    for (const ask of [
      () => tune(db, table, { keys: [column, 'v'], where: "v <> '7'", dense: false, output }),
      () => tuneFile(file, { ...fileOptions, trim: false, output }),
    ]) {
      const [row] = (await ask()).rows;
      expect(readFileSync(output, 'utf8')).not.toContain('<b>$');
      expect(runInShell(choicesOf(output)[0].command, cwd)).toMatchObject(row);
    }
  },
);

test("a table's command keeps --no-dense, without which forms would make it dense", () => {
  const [output, forms] = [scratch('.html'), scratch('.txt')];
  writeFileSync(forms, 'boats\tboat\n');
  const path = database("CREATE TABLE t(k, v); INSERT INTO t VALUES ('boat', 'a vessel')");
  tune(path, 't', { ...COLUMNS, forms: [forms], dense: false, output, onNotice() {} });
  expect(choicesOf(output)[0].command).toContain(' --no-dense ');
});

test.each([
  ['C:\\data\\words.txt', 'C:\\data\\words.txt'],
  ["José's a,b.txt", `"José's a,b.txt"`],
  ["$it's", "'$it''s'"],
  ['“a’', "'“a’’'"],
])('on Windows, %s is written %s', (word, quoted) => expect(shellWord(word, true)).toBe(quoted));

test("a command leaves out the parser's own default, and repeats a flag for a list", () => {
  const options = { quotes: true, skipLines: 2, forms: ['a', 'b'], onNotice() {}, inputFormat: 'jsonl' };
  expect(commandLine('pack', ['-'], options)).toBe('lowtree pack - --skip-lines 2 --forms a --forms b --nl');
});

test('the text ends with the flags of the smallest pages, and no output replaces the source', () => {
  const path = uneven(2500);
  const line = ['tune', path, 't', '--key', 'k', '--value', 'v'];
  const advice = [2, 3].map((levels) => {
    const [prefix, delta] = ['prefix', 'delta'].map(
      (guides) => smallestPageSize(path, 't', { ...COLUMNS, levels, guides }).pageSize,
    );
    return `Smallest for ${levels} levels: --page-size ${prefix}, or --page-size ${delta} --guides delta`;
  });
  expect(lowtree(line).stdout.trimEnd().split('\n').slice(-3, -1)).toEqual(advice);
  expectFailure(lowtree([...line, '-o', path, '--force']), /is the source itself/);
});

test('the advice suggests the page only where none is written', () => {
  const line = ['tune', database("CREATE TABLE t(k); INSERT INTO t VALUES ('a')"), 't', '--key', 'k'];
  expect(lowtree(line).stdout).toMatch(/add -o FILE/);
  expect(lowtree([...line, '-o', scratch()]).stdout).not.toMatch(/add -o FILE/);
});
