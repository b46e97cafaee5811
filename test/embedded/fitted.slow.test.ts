import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { cortexM0Footprint } from '../../bench/footprint.js';
import { readerBytes } from '../../src/pipeline/firmware.js';
import { expectFirmwareToWork, twoScripts } from '../support/fitted.js';
import { fileWith, randomFrom } from '../support/harness.js';

const has = (tool) => process.env.CI || spawnSync('which', [tool]).status === 0;
const QEMU = ['-M', 'microbit', '-display', 'none', '-monitor', 'none', '-serial', 'none', '-semihosting'];

/** The stack frames of fitted.c itself and of its callback, by -fstack-usage. `--ram` does not count them. */
const OWN_STACK = 160;

/** The variables are at the end of `ramBytes`, and the stack has what is left before them. */
const linkerScript = (ramBytes) => `
  SECTIONS {
    .text 0 : { KEEP(*(.vectors)) *(.text*) *(.rodata*) }
    .bss (0x20000000 + ${ramBytes} - SIZEOF(.bss)) & ~7 : { stack_top = .; *(.bss*) }
    ASSERT(. <= 0x20000000 + ${ramBytes}, "the variables pass the end of the RAM")
  }`;

describe.runIf(has('arm-none-eabi-gcc') && has('qemu-system-arm'))('on a Cortex-M0', () => {
  test("the RAM that is counted for the reader is the compiler's figure for its switches", () => {
    const random = randomFrom(5);
    const names = ['DENSE', 'UNICODE', 'PARTS', 'DELTA', 'SUGGEST', 'BROWSE', 'METADATA', 'COMPLETE'];
    const storages = [
      {},
      { SECTOR: 512 },
      { KEEP: 1 },
      { KEEP: 1, SECTOR: 512 },
      { KEEP: 1, SECTOR: 96 },
      { MEMORY: 1 },
    ];
    const others = Array.from({ length: 24 }, (_, i) => ({
      ...Object.fromEntries(names.map((name) => [name, random(2)])),
      ...storages[i % storages.length],
    }));
    for (const switches of [{}, { DENSE: 1, UNICODE: 1, DELTA: 1, KEEP: 1, SECTOR: 512 }, ...others]) {
      const defines = Object.entries(switches).map(([name, value]) => `-DLOWTREE_${name}=${value}`);
      const { ram } = cortexM0Footprint(['-DLOWTREE_MINIMAL', ...defines]);
      expect(readerBytes(switches), `${defines.join(' ')}: run npm run measure:reader`).toBe(ram);
    }
  });

  test('50,000 words in two scripts are found in 4,096 bytes of RAM, with the reads that were stated', async () => {
    const flagsFor = ({ device }) => [
      ...['-Os', '-mcpu=cortex-m0', '-mthumb', '-ffreestanding', '-nostdlib'],
      ...['-T', fileWith(linkerScript(device.ramBytes + OWN_STACK)), '-lgcc'],
    ];
    const run = (program) => ['qemu-system-arm', [...QEMU, '-kernel', program]];
    const { device } = await expectFirmwareToWork(
      twoScripts(50_000),
      { ram: 4096, sector: 512 },
      'arm-none-eabi-gcc',
      flagsFor,
      run,
    );
    expect(device.ramBytes).toBeLessThanOrEqual(4096);
    expect(device.reads.mean).toBeLessThanOrEqual(2.3);
  }, 300_000);
});
