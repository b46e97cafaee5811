// The C reader's size on a Cortex-M0, from the compiler's own account of its stack frames and calls.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { table, whole } from './tools.js';

const SOURCES = fileURLToPath(new URL('../c', import.meta.url));
export const CORTEX_M0 = ['-std=c99', '-Os', '-mcpu=cortex-m0', '-mthumb', '-ffreestanding'];
/** libgcc's 64-bit multiplication saves seven registers. */
const HELPER_FRAME = 28;
export const SWITCHES = [
  'DENSE',
  'UNICODE',
  'PARTS',
  'DELTA',
  'METADATA',
  'BROWSE',
  'KEEP',
  'SUGGEST',
  'MEMORY',
  'COMPLETE',
];

/** The compiler's flags for a reader with only these switches on. */
export const onlyWith = (...switches) => [
  '-DLOWTREE_MINIMAL',
  ...switches.map((name) => `-DLOWTREE_${name}=1`),
];

/** The deepest stack, apart from the read callback's own. It overflows on recursion. */
function deepestStack(graph) {
  const frames = new Map(
    [...graph.matchAll(/title: "(.*?)" label: ".*?(\d+) bytes \((.*?)\)/g)].map(([, name, bytes, kind]) => {
      if (kind !== 'static') throw new Error(`the stack frame of ${name} is ${kind}`);
      return [name, Number(bytes)];
    }),
  );
  const calls = [...graph.matchAll(/sourcename: "(.*?)" targetname: "(.*?)"/g)];
  const depths = new Map();
  const depth = (name) => {
    if (!depths.has(name)) {
      const below = calls.filter(([, caller]) => caller === name).map(([, , callee]) => depth(callee));
      const own = frames.get(name) ?? (name.startsWith('__aeabi') ? HELPER_FRAME : 0);
      depths.set(name, own + Math.max(0, ...below));
    }
    return depths.get(name);
  };
  return Math.max(...[...frames.keys()].map(depth));
}

/** Every function counts, used or not, with what it needs from libgcc. */
export function cortexM0Footprint(defines = [], sources = SOURCES) {
  const flags = [...CORTEX_M0, `-I${sources}`];
  const folder = mkdtempSync(join(tmpdir(), 'lowtree-m0-'));
  const run = (tool, ...args) =>
    execFileSync(`arm-none-eabi-${tool}`, args, { cwd: folder, encoding: 'utf8' });
  try {
    writeFileSync(join(folder, 'state.c'), '#include "lowtree.h"\nlowtree tree;\n');
    run('gcc', ...flags, ...defines, '-fcallgraph-info=su', '-c', join(sources, 'lowtree.c'), 'state.c');
    run('gcc', ...flags, '-nostdlib', '-Wl,-e,lowtree_find', '-o', 'linked', 'lowtree.o', 'state.o', '-lgcc');
    const [code, data, zeroed] = run('size', 'linked').split('\n')[1].trim().split(/\s+/).map(Number);
    const stack = deepestStack(readFileSync(join(folder, 'lowtree.ci'), 'utf8'));
    const needs = run('nm', '-u', '-j', 'lowtree.o').split('\n').filter(Boolean);
    return { code, state: data + zeroed, stack, ram: data + zeroed + stack, needs };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export async function footprint() {
  const builds = [
    ['everything', []],
    ['`LOWTREE_MINIMAL`', onlyWith()],
    ...SWITCHES.map((name) => [`that, with \`LOWTREE_${name}\``, onlyWith(name)]),
  ];
  table(
    'The C reader on a Cortex-M0, in bytes',
    ['Build', 'Code', 'State', 'Stack', 'RAM'],
    builds.map(([name, defines]) => {
      const { code, state, stack, ram } = cortexM0Footprint(defines);
      return [name, ...[code, state, stack, ram].map(whole)];
    }),
  );
}
