/** lowtree_complete against brute force. FUZZ_ROUNDS makes the fuzzing longer. */
import { deepStrictEqual } from 'node:assert';
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { onlyWith } from '../../bench/footprint.js';
import { openImage } from '../../src/index.js';
import {
  asEntries,
  compileDriver,
  compileLookup,
  completeCommand,
  drive,
  FAST,
} from '../support/c-reader.js';
import { expectExact, rowsFor } from '../support/completions.js';
import { fileWith, lowtree } from '../support/harness.js';
import { compileFuzzer, expectToSurviveDamage } from './checks.js';

const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 200);
const LAYOUTS = [
  ['counts', {}],
  ['equal', { guides: 'word' }],
  ['few', { dense: true, guides: 'delta', collate: 'unicode' }],
  ['wide', { dense: true, guides: 'word', value: 'v' }],
  ['decimals', { collate: 'nocase', value: 'v' }],
  ['reals', { collate: 'rtrim', guides: 'delta' }],
  ['mixed', { keys: ['g', 'k'], collate: 'unicode' }, [1n]],
  ['extremes', { pageSize: 256 }],
  ['few', { score: undefined, collate: 'unicode', guides: 'word' }],
];

test.each(LAYOUTS)('%s scores, %o', { timeout: 120_000 + 100 * ROUNDS }, async (scores, options, leading) => {
  const rows = rowsFor(3, { count: 700, longest: 6, scores, collate: options.collate });
  const { plan, bytes, answers } = await expectExact(rows, options, Array.isArray(leading) ? leading : []);
  const [image, { keyType }] = [fileWith(bytes), openImage(bytes).info];
  const asked = answers.flatMap(([parts, all]) =>
    (all.length > 3 ? [10, 3, 25] : [10]).map((count) => ({
      count,
      command: completeCommand(parts, count, keyType),
      expected: asEntries(all.slice(0, count)),
    })),
  );
  const interior = `keep ${bytes.readUInt32LE(24) - bytes.readUInt32LE(20)} - -`;
  const runs = [
    [[], interior],
    [[FAST], 'memory 1 - -'],
    ...(options.collate || options.dense ? [] : [[onlyWith('COMPLETE'), 'keep 0 - -']]),
  ];
  for (const [defines, setUp] of runs) {
    const commands = [`open ${image} 0 0`, setUp, ...asked.map(({ command }) => command)];
    const given = drive(compileDriver(defines), commands, keyType).slice(2);
    asked.forEach(({ count, command, expected }, i) => {
      deepStrictEqual([command, given[i].result, given[i].entries()], [command, 'absent', expected]);
      if (setUp === interior && count <= 10 && plan.completions)
        expect(given[i].reads, command).toBeLessThanOrEqual(plan.completions.worstReads);
    });
  }
  for (const defines of [[], [FAST]]) expectToSurviveDamage(compileFuzzer(defines), image, 1, ROUNDS);
});

test('lookup --complete prints what complete prints, in at most two reads', async () => {
  const { bytes } = await expectExact(rowsFor(4, { count: 900, longest: 9, scores: 'counts' }), {
    pageSize: 200,
  });
  const image = fileWith(bytes);
  for (const prefix of ['', 'ab', 'z']) {
    const inC = spawnSync(compileLookup(), [image, prefix, '--complete', '7', '--stats'], {
      encoding: 'utf8',
    });
    const { status, stdout } = lowtree(['complete', image, prefix, '--limit', '7']);
    expect(inC).toMatchObject({ status, stdout, stderr: expect.stringMatching(/^[12] pages read/) });
  }
});
