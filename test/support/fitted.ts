/** Packs a dictionary for a device, and runs fitted.c on it with nothing but what the summary says. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { describeDevice } from '../../src/cli/device-text.js';
import { exportLayout, open, pack } from '../../src/index.js';
import { READER, STRICT } from './c-reader.js';
import { fileWith, randomFrom, ROOT, scratch } from './harness.js';

const SYLLABLES = [
  'ba be ca cé co da de di en er fa fü ga ho in ja ka la le li ma me mo na ño or pa po ra re ri sa se st ta te to un va za',
  'ба бе ва во га да де до ёж за ин ка ко ла ли ло ма ме на не но ов па по ра ре ро са ст та то ту ус фе хо це чи ша ый як',
].map((list) => list.split(' '));

/** A TSV file of made-up words, half Latin and half Cyrillic, each explained by a few of the other half. */
export function twoScripts(count) {
  const random = randomFrom(21);
  const word = (script) =>
    Array.from({ length: 2 + random(4) }, () => SYLLABLES[script][random(40)]).join('');
  const words = new Set();
  while (words.size < count) words.add(word(words.size % 2));
  const article = (i) =>
    Array.from({ length: i % 97 === 0 ? 60 : 1 + random(6) }, () => word(1 - (i % 2))).join(', ');
  const lines = [...words].map((key, i) => `${key}\t${article(i)}\n`);
  return { words: [...words], path: fileWith(`key\tvalue\n${lines.join('')}`, '.tsv') };
}

const hashOf = (entries) =>
  Buffer.from(entries.map(({ value }) => value).join('')).reduce((hash, byte) => (31 * hash + byte) >>> 0, 0);

/** `flagsFor` and `run` get the plan and the program. Gives the plan. */
export async function expectFirmwareToWork({ words, path }, options, compiler, flagsFor, run) {
  const cwd = scratch();
  mkdirSync(cwd);
  const plan = await pack(path, join(cwd, 'image'), {
    dense: true,
    collate: 'unicode',
    headers: true,
    ...options,
  });
  const summary = describeDevice(plan, plan.device, options);
  writeFileSync(join(cwd, 'open.inc'), summary.slice(summary.indexOf('#include "lowtree.h"')).join('\n'));
  const switches = summary.find((line) => line.startsWith('-D')).split(' ');
  const sources = [join(ROOT, 'test/support/fitted.c'), READER];
  if (options.tablesInFlash)
    sources.push(exportLayout(plan.output, join(cwd, 'tables.c'), { tables: true }).output);
  if (options.mapped)
    sources.push(exportLayout(plan.output, join(cwd, 'image.c'), { format: 'c', symbol: 'image' }).output);
  execFileSync(
    compiler,
    [
      ...STRICT,
      '-I.',
      `-DSECTOR=${options.sector ?? 1}`,
      `-DFEATURE_BYTES=${plan.device.budget.features}`,
      ...switches,
      ...sources,
      '-o',
      'firmware',
      ...flagsFor(plan),
    ],
    { cwd },
  );

  const others = words
    .slice(0, 300)
    .flatMap((word) => [word.toUpperCase(), word.replace('a', 'ǎ'), `${word}q`]);
  const queries = [...words, ...others];
  const records = Buffer.alloc(32 * queries.length);
  queries.forEach((query, i) => (records[32 * i] = records.write(query, 32 * i + 1, 31)));
  writeFileSync(join(cwd, 'queries'), records);
  execFileSync(...run(join(cwd, 'firmware')), { cwd, timeout: 170_000 });
  const answers = readFileSync(join(cwd, 'answers'));

  using reader = open(plan.output);
  expect(queries.filter((query, i) => answers.readUInt32LE(8 * i) !== hashOf(reader.get(query)))).toEqual([]);
  expect(others.filter((query) => !query.endsWith('q') && reader.get(query).length === 0)).toEqual([]);
  if (options.mapped) return plan;
  const reads = words.map((_, i) => answers.readUInt32LE(8 * i + 4));
  expect({
    mean: reads.reduce((sum, count) => sum + count) / reads.length,
    worst: Math.max(...reads),
  }).toEqual(plan.device.reads);
  return plan;
}
