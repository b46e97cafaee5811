// The C reader's size on a Cortex-M0, from the compiler's own account of its stack frames and calls.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCES = fileURLToPath(new URL('../examples/embedded', import.meta.url));
const FLAGS = ['-std=c99', '-Os', '-mcpu=cortex-m0', '-mthumb', '-ffreestanding', `-I${SOURCES}`];
/** libgcc's 64-bit multiplication saves seven registers. */
const HELPER_FRAME = 28;

/** The deepest stack, apart from the read callback's own. It overflows on recursion. */
function deepestStack(graph) {
  const frames = new Map(
    [...graph.matchAll(/title: "(.*?)" label: ".*?(\d+) bytes \(static\)/g)].map(([, name, bytes]) => [
      name,
      Number(bytes),
    ]),
  );
  const calls = [...graph.matchAll(/sourcename: "(.*?)" targetname: "(.*?)"/g)];
  const depth = (name) =>
    (frames.get(name) ?? (name.startsWith('__aeabi') ? HELPER_FRAME : 0)) +
    Math.max(0, ...calls.filter(([, caller]) => caller === name).map(([, , callee]) => depth(callee)));
  return Math.max(...[...frames.keys()].map(depth));
}

export function cortexM0Footprint() {
  const folder = mkdtempSync(join(tmpdir(), 'lowtree-m0-'));
  const run = (tool, ...args) =>
    execFileSync(`arm-none-eabi-${tool}`, args, { cwd: folder, encoding: 'utf8' });
  try {
    writeFileSync(join(folder, 'state.c'), '#include "lowtree.h"\nlowtree tree;\n');
    run('gcc', ...FLAGS, '-fcallgraph-info=su', '-c', join(SOURCES, 'lowtree.c'), 'state.c');
    run('gcc', ...FLAGS, '-nostdlib', '-Wl,-e,lowtree_open', '-o', 'linked', 'lowtree.o', 'state.o', '-lgcc');
    const [code, data, zeroed] = run('size', 'linked').split('\n')[1].trim().split(/\s+/).map(Number);
    const stack = deepestStack(readFileSync(join(folder, 'lowtree.ci'), 'utf8'));
    const needs = run('nm', '-u', '-j', 'lowtree.o').split('\n').filter(Boolean);
    return { code, state: data + zeroed, stack, ram: data + zeroed + stack, needs };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
