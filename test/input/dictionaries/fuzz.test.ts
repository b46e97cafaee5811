// Random sets read back whole; damaged ones give valid text or a LowtreeError. FUZZ_RUNS sets how many of each format.
import fc from 'fast-check';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { LowtreeError } from '../../../src/errors.js';
import { readDictionary, writeDictd, writeStarDict } from '../../support/dictionaries.js';

const numRuns = Number(process.env.FUZZ_RUNS ?? 60);
const settings = { numRuns, seed: Number(process.env.SEED ?? 1) };
const timeout = 60_000 + 100 * numRuns;

const text = fc
  .string({ unit: 'binary', maxLength: 8 })
  .map((drawn) => drawn.replace(/[\0\t\r\n\ufeff]/g, ' '));
const entries = fc.array(fc.tuple(text, text, text), { minLength: 1, maxLength: 6 });
const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 9, 10, 13, 61, 87, 109, 255));
const damages = fc.array(fc.record({ file: fc.nat(11), at: fc.nat(9999), kind: fc.nat(4), byte }), {
  minLength: 5,
  maxLength: 5,
});

function damaged(bytes, { at, kind, byte }) {
  at %= bytes.length + 1;
  const [before, after] = [bytes.subarray(0, at), bytes.subarray(at)];
  const parts = [
    [],
    [Buffer.of(byte), after],
    [after.subarray(1)],
    [Buffer.of(byte), after.subarray(1)],
    [bytes],
  ][kind];
  return Buffer.concat([before, ...parts]);
}

async function survives(path, rows, faults) {
  expect((await readDictionary(path)).rows).toEqual(rows);
  const files = readdirSync(dirname(path)).sort();
  for (const fault of faults) {
    const file = join(dirname(path), files[fault.file % files.length]);
    const whole = readFileSync(file);
    writeFileSync(file, damaged(whole, fault));
    const outcome = await readDictionary(path).catch((error) => error);
    if (outcome instanceof Error) {
      if (!(outcome instanceof LowtreeError)) throw outcome;
      expect(outcome.message).toContain(dirname(path));
      expect(outcome.message).not.toMatch(/\p{Cc}|NaN|undefined/u);
    } else if (file.endsWith('z')) {
      // gzip has a checksum, so what it lets through is right.
      expect(outcome.rows).toEqual(rows);
    }
    writeFileSync(file, whole);
  }
  rmSync(dirname(path), { recursive: true });
}

test('StarDict', { timeout }, () =>
  fc.assert(
    fc.asyncProperty(
      entries,
      fc.boolean(),
      fc.constantFrom(32, 64),
      fc.boolean(),
      damages,
      (drawn, compressed, bits, typed, faults) => {
        const path = writeStarDict(
          drawn.map(([word, a, b]) => [word, typed ? `t${a}\0h${b}\0` : `${a}\0${b}`]),
          {
            compressed,
            bits,
            synonyms: drawn.map(([, a], i) => [a, i]),
            info: { sametypesequence: typed ? undefined : 'th', description: 'Author: x<br>GPL' },
          },
        );
        const rows = [0, 1].flatMap((column) =>
          drawn.map((entry) => [entry[column], `${entry[1]}\n${entry[2]}`]),
        );
        return survives(path, rows, faults);
      },
    ),
    settings,
  ),
);

test('dictd', { timeout }, () =>
  fc.assert(
    fc.asyncProperty(entries, fc.boolean(), fc.boolean(), damages, (drawn, compressed, spelled, faults) => {
      const lines = drawn.map((entry) => entry.slice(0, spelled ? 3 : 2));
      const path = writeDictd(
        [
          ['00databaseutf8', '\n'],
          ['00databaseallchars', '\n'],
          ['00databaseinfo', 'Author: x\n\nGPL'],
          ...lines,
        ],
        {
          compressed,
        },
      );
      return survives(
        path,
        lines.flatMap(([word, article, spelling], i) => {
          const alike = lines.filter((line) => line[1] === article);
          const isNew = !alike.some(
            (line) => (line[2] || line[0]) === word || (line[0] === word && lines.indexOf(line) < i),
          );
          return [spelling || word, ...(isNew ? [word] : [])].map((key) => [key, article]);
        }),
        faults,
      );
    }),
    settings,
  ),
);
