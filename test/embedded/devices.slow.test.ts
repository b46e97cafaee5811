/** The C reader built for, and run on, other machines than this one. */
import { deepStrictEqual } from 'node:assert';
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cortexM0Footprint, onlyWith, SWITCHES } from '../../bench/footprint.js';
import { exportLayout } from '../../src/index.js';
import { answersIn, READER, STRICT, WARNINGS } from '../support/c-reader.js';
import { fileWith, randomFrom, ROOT, scratch } from '../support/harness.js';
import { randomLayout } from './layouts.js';
import { questionsFor } from './questions.js';

const PICKY = ['-Wconversion', '-Wshadow', '-Wundef', '-Wcast-qual'];
const CORTEX_M0 = ['-mcpu=cortex-m0', '-mthumb', '-ffreestanding'];
const MICROBIT = `MEMORY { flash : ORIGIN = 0, LENGTH = 256K  ram : ORIGIN = 0x20000000, LENGTH = 16K }
  stack_top = ORIGIN(ram) + LENGTH(ram);
  SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > flash
    .dictionary : { *(.dictionary) } > flash
    .bss : { *(.bss*) } > ram
  }`;
const has = (...tools) => process.env.CI || tools.every((tool) => spawnSync('which', [tool]).status === 0);

const literal = (digits) => `"${digits.replace(/../g, '\\x$&')}", ${digits.length / 2}`;
const realOf = (digits) => Buffer.from(digits, 'hex').readDoubleBE();

/** C that builds one of the driver's keys in `name`. */
function building(name, argument) {
  const start = `lowtree_begin_key(&${name}, &tree, rooms[${Number(name === 'to')}], sizeof rooms[0]);`;
  if (argument[0] !== 'k') return '';
  const calls = argument
    .slice(1)
    .split(',')
    .slice(0, -1)
    .map((part) => {
      const rest = part.slice(1);
      return {
        n: () => `null(&${name})`,
        e: () => `end(&${name})`,
        i: () => `integer(&${name}, ${rest}LL)`,
        r: () => `real(&${name}, ${Object.is(realOf(rest), -0) ? '-0.0' : realOf(rest).toExponential()})`,
        t: () => `text(&${name}, ${literal(rest)})`,
        b: () => `blob(&${name}, ${literal(rest)})`,
        T: () => `prefix(&${name}, ${literal(rest)})`,
        B: () => `part(&${name}, LOWTREE_BLOB_TAG, ${literal(rest)}, 0)`,
      }[part[0]]();
    });
  return start + calls.map((call) => `lowtree_add_${call};`).join('');
}

/** C that does what a command of the driver does. */
function statements(command) {
  const [kind, first, second, moves] = command.split(' ');
  const key = (name, given) =>
    given[0] === 'k'
      ? `${name}.bytes, ${name}.length`
      : given[0] === 'x'
        ? literal(given.slice(1))
        : 'NULL, 0';
  if (kind === 'suggest')
    return `${building('from', first)} suggest(${key('from', first)}, ${second}, ${moves});\n`;
  const rest = { range: `, ${key('to', second)}`, near: `, ${second}, spare, sizeof spare` }[kind] ?? '';
  const search = `lowtree_${kind === 'longest' ? 'longest_prefix' : kind}(&tree, ${key('from', first)}${rest})`;
  return `${building('from', first)} ${building('to', second)} answer(${kind === 'stay' ? 'LOWTREE_ABSENT' : search}, "${moves}");\n`;
}

/** Builds device.c with the layout's image and questions about it, and compares the answers. */
function expectOnDevice(layout, random, isFit, compiler, flags, run) {
  const { pageSize, longestKey, tableBytes, keyType } = layout.reader.info;
  const questions = questionsFor(layout, random, 10).filter(isFit);
  const folder = scratch();
  mkdirSync(folder);
  writeFileSync(join(folder, 'questions.inc'), questions.map(([command]) => statements(command)).join(''));
  const array = exportLayout(layout.image, scratch('.c'), { format: 'c', symbol: 'image' }).output;
  const sizes = [`-DPAGE_SIZE=${pageSize}`, `-DLONGEST_KEY=${longestKey}`, `-DTABLE_BYTES=${tableBytes}`];
  const program = join(folder, 'device.elf');
  const sources = [join(ROOT, 'test/support/device.c'), READER, array];
  execFileSync(compiler, [...STRICT, '-Os', `-I${folder}`, ...sizes, ...sources, '-o', program, ...flags]);
  const answers = answersIn(run(program).replaceAll(';', '\n'), keyType);
  expect([answers.length, questions.length > 40]).toEqual([questions.length, true]);
  questions.forEach(([command, expected], i) =>
    deepStrictEqual([command, answers[i].entries()], [command, expected]),
  );
}

function outputOf(command, args) {
  const { status, stdout, stderr } = spawnSync(command, args, {
    encoding: 'utf8',
    timeout: 150_000,
    maxBuffer: 1 << 26,
  });
  expect(status, stderr).toBe(0);
  return { stdout, stderr };
}

const LAYOUTS = [
  [
    'a dense Unicode dictionary',
    { parts: 1, kind: 'text', dense: true, collate: 'unicode', value: 'v', guides: 'delta' },
  ],
  ['a composite layout', { parts: 3, kind: 'mixed', compress: true, values: ['v', 'w'], guides: 'word' }],
];
const isShort = ([, expected]) => expected.length <= 100;

describe.runIf(has('arm-none-eabi-gcc', 'qemu-system-arm'))('on a Cortex-M0', () => {
  test.each(LAYOUTS)('it reads %s as the TypeScript reader does', (_, fixed) => {
    const random = randomFrom(3);
    const layout = randomLayout(random, { ...fixed, rows: 600, pageSize: 256, letters: 30, longShare: 1 });
    expect(layout.plan.levels).toBeGreaterThan(1);
    const placed = '-DLOWTREE_IMAGE_ATTRIBUTE=__attribute__((section(".dictionary")))';
    const flags = [...CORTEX_M0, placed, '-nostdlib', '-T', fileWith(MICROBIT), '-lgcc'];
    expectOnDevice(layout, random, isShort, 'arm-none-eabi-gcc', flags, (program) => {
      expect(outputOf('arm-none-eabi-size', ['-A', program]).stdout).toMatch(
        new RegExp(`\\.dictionary +${layout.plan.bytes} `),
      );
      const machine = [
        '-M',
        'microbit',
        '-display',
        'none',
        '-monitor',
        'none',
        '-serial',
        'none',
        '-semihosting',
      ];
      return outputOf('qemu-system-arm', [...machine, '-kernel', program]).stderr;
    });
  });

  test.each([
    ['with everything', [], 13_600, 1024],
    ['with every switch off', onlyWith(), 2797, 499],
  ])('it fits its bounds %s, with no recursion or library', (_, defines, mostCode, mostRam) => {
    const { code, ram, needs } = cortexM0Footprint(defines);
    expect(code).toBeLessThanOrEqual(mostCode);
    expect(ram).toBeLessThanOrEqual(mostRam);
    expect(needs).toEqual([]);
  });

  test("a dictionary's reader fits its bounds, and LOWTREE_COMPLETE adds at most 1,500 bytes", () => {
    const [plain, completing, fast] = [[], ['COMPLETE'], ['FAST']].map((more) =>
      cortexM0Footprint([...onlyWith('DENSE', 'UNICODE', 'DELTA', 'KEEP', ...more), '-DLOWTREE_SECTOR=512']),
    );
    expect(plain.code).toBeLessThanOrEqual(6912);
    expect(plain.ram).toBeLessThanOrEqual(796);
    expect(completing.code - plain.code).toBeLessThanOrEqual(1500);
    expect(fast.needs).toEqual([]);
  });
});

describe.runIf(has('avr-gcc', 'simavr'))('on an AVR, whose int has 16 bits', () => {
  /** Its double has 32 bits. */
  const isFit = (question) =>
    question[1].length <= 40 &&
    [...question[0].matchAll(/[k,]r(\w+)/g)].every(
      ([, digits]) => Math.fround(realOf(digits)) === realOf(digits),
    );

  // A page of over 8 KiB has more bits than an int can count, and leaves no RAM for a fold table.
  test.each([
    [...LAYOUTS[0], { collate: undefined, pageSize: 8400, tableBytes: 3000, rows: 3500, longShare: 1 }],
    [...LAYOUTS[1], { collate: 'unicode', pageSize: 300, rows: 1800, longShare: 1 }],
  ])('it reads %s from program memory', (_, fixed, sizes) => {
    const random = randomFrom(4);
    const layout = randomLayout(random, { ...fixed, ...sizes, letters: 30 });
    expect(layout.plan.bytes).toBeGreaterThan(32768);
    expectOnDevice(layout, random, isFit, 'avr-gcc', ['-mmcu=atmega1284p', '-DLOWTREE_PROGMEM'], (program) =>
      // simavr colours the lines of the UART, cuts long ones, and shows a line's end as dots.
      outputOf('simavr', ['-m', 'atmega1284p', '-f', '16000000', program]).stderr.replace(
        /.\[\d+m|[.\n]/g,
        '',
      ),
    );
  });
});

test.each([
  ['C', 'cc', ['-std=c99']],
  ['C++98', 'c++', ['-x', 'c++', '-std=c++98', '-Wno-long-long']],
  ['C++20', 'c++', ['-x', 'c++', '-std=c++20']],
  ['C for AVR', 'avr-gcc', ['-std=c99', '-mmcu=atmega328p']],
  ['C++ for AVR', 'avr-g++', ['-x', 'c++', '-std=c++11', '-mmcu=atmega328p']],
])('it compiles as %s without a warning', (name, compiler, flags) => {
  if (!has(compiler)) return;
  const lone = name === 'C' ? SWITCHES.flatMap((one) => [onlyWith(one), [`-DLOWTREE_${one}=0`]]) : [];
  for (const defines of [['-Os'], ['-Os', ...onlyWith()], ['-DLOWTREE_FAST=1'], ...lone]) {
    const args = [...flags, ...WARNINGS, ...PICKY, ...defines, '-c', READER, '-o', scratch('.o')];
    expect(outputOf(compiler, args).stderr).toBe('');
  }
});
