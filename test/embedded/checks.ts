/** The checks that the quick tests run on a few layouts, and the slow ones on many. */
import { deepStrictEqual } from 'node:assert';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'vitest';
import { layOut } from '../../src/pipeline/lay-out.js';
import { resolveOptions } from '../../src/pipeline/options.js';
import { withPricedTable } from '../../src/pipeline/price-entries.js';
import { argument, compile, drive, SANITIZED } from '../support/c-reader.js';
import { ROOT } from '../support/harness.js';
import { questionsFor } from './questions.js';

/** `setUp` is the driver's commands that keep pages, or that put the image in memory. */
export function expectSameAnswers(driver, layout, random, setUp) {
  const questions = questionsFor(layout, random, 8);
  const commands = [`open ${layout.image} 0 0`, ...setUp, ...questions.map(([command]) => command)];
  const answers = drive(driver, commands, layout.reader.info.keyType).slice(1 + setUp.length);
  questions.forEach(([command, expected], i) => {
    const context = [layout.options, command];
    deepStrictEqual([context, ['ok', 'absent'].includes(answers[i].result)], [context, true]);
    deepStrictEqual([context, answers[i].entries()], [context, expected]);
  });
}

export const keepingSome = (random) => [`keep ${random(2) * random(12)} - -`];
export const inMemory = (random) => [`memory ${random(8)} - -`, ...(random(2) ? ['verify - - -'] : [])];

/** Each distinct key, as its first entry spells it. */
function distinctKeys(reader) {
  const all = [...reader.scan()];
  const keys = [];
  for (let at = 0; at < all.length; at += reader.get(all[at].key).length) keys.push([all[at].key].flat());
  return keys;
}

/** The plan's figures, and the whole histogram with each number of levels kept, are what the callback counts. */
export function expectExactReads(driver, { db, image, options, plan, reader }) {
  const lookups = distinctKeys(reader).map((key) => `cold ${argument(key)} - -`);
  const settings = resolveOptions(options);
  const { guides, pageSize } = settings;
  const predicted = withPricedTable(db, 't', settings, false, ({ pricings }) => {
    const { pricing, tree } = layOut(pricings, guides, pageSize, settings);
    return Array.from({ length: tree.length + 1 }, (_, kept) => pricing.reads(guides, pageSize, tree, kept));
  });
  const rounds = predicted.map((_, kept) => {
    const pages = plan.byLevel.slice(0, kept).reduce((sum, level) => sum + level.pages, 0);
    return [`keep ${pages} - -`, ...lookups];
  });
  const answers = drive(driver, [`open ${image} 0 0`, ...rounds.flat()]).slice(1);
  predicted.forEach((histogram, kept) => {
    const reads = answers
      .splice(0, 1 + lookups.length)
      .slice(1)
      .map((answer) => answer.reads);
    const worst = Math.max(0, ...reads);
    const counted = Array.from(
      { length: reads.length && worst + 1 },
      (_, n) => reads.filter((r) => r === n).length,
    );
    deepStrictEqual([options, kept, histogram], [options, kept, counted]);
    if (kept === 0)
      expect(plan.reads).toEqual({ mean: reads.reduce((a, b) => a + b, 0) / reads.length || 0, worst });
  });
}

export const compileFuzzer = (defines = []) =>
  compile([join(ROOT, 'test/support/fuzz.c')], [...SANITIZED, ...defines]);

export function expectToSurviveDamage(fuzzer, image, seed, rounds) {
  const { status, stdout, stderr } = spawnSync(fuzzer, [image, seed, rounds].map(String), {
    encoding: 'utf8',
    timeout: 60_000 + 20 * rounds,
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  const [ok, , corrupt] = stdout.split(' ').map(Number);
  expect(Math.min(ok, corrupt)).toBeGreaterThan(rounds / 10);
}
