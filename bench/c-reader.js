// The C reader beside that of release 0.3: instructions on a Cortex-M0, and lookups a second beside the peers'.
import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, open } from 'lowtree';
import { columnsOf, corpus, packaged, sampleKeys, SETS, spread } from './corpus.js';
import { CORTEX_M0, cortexM0Footprint } from './footprint.js';
import { DATA, fresh, LOWTREE, median, run, table, whole, WORK } from './tools.js';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const RELEASE = 'c84ba89';
const KEPT_FILES = join(DATA, 'c-reader');
const SOURCES = here('../c');
const FAST = '-DLOWTREE_FAST=1';
const DICTIONARIES = ['freedict-fra-eng', 'freedict-ell-eng', 'foldoc'];
const DEVICE_LOOKUPS = 500;
/** The contenders that take over 10 µs a lookup get the fewer keys. */
const [MANY_KEYS, FEW_KEYS] = [50_000, 4000];
const TURNS = 3;

/** A file that `make` writes the first time, and that later runs find. */
function kept(name, make) {
  const path = join(KEPT_FILES, name);
  if (existsSync(path)) return path;
  mkdirSync(KEPT_FILES, { recursive: true });
  const unfinished = fresh(name);
  make(unfinished);
  renameSync(unfinished, path);
  return path;
}

/** The folder of the released reader's two files. */
function releasedSources() {
  for (const name of ['lowtree.c', 'lowtree.h'])
    kept(name, (path) => writeFileSync(path, run('git', ['show', `${RELEASE}:c/${name}`], { cwd: SOURCES })));
  return KEPT_FILES;
}

/** A dictionary as `--ram 4096 --sector 512` fits it, with the flags and the words for c-device.c. */
export function fittedDictionary(name) {
  const image = join(KEPT_FILES, `${name}.lt`);
  const summary = kept(`${name}.json`, (path) => {
    const [node, main] = LOWTREE;
    const source = packaged(`dict-${name}`, `dictd/${name}.index`);
    const fitting = ['--ram', '4096', '--sector', '512', '--json'];
    const { device } = JSON.parse(run(node, [main, 'pack', source, '-o', fresh('fitted.lt'), ...fitting]));
    renameSync(join(WORK, 'fitted.lt'), image);
    const reader = open(image);
    const keys = Array.from(reader.scan(), ({ key }) => key);
    reader.close();
    const words = spread(keys, DEVICE_LOOKUPS);
    writeFileSync(
      path,
      JSON.stringify({
        budget: device.budget,
        switches: ['LOWTREE_MINIMAL', ...device.switches].map((one) => `-D${one}`),
        words,
      }),
    );
  });
  return { image, ...JSON.parse(readFileSync(summary, 'utf8')) };
}

let plugin;

function countingPlugin() {
  if (plugin) return plugin;
  // qemu 9 renumbered its interface for plugins, and left these functions as they were.
  const version = Number(run('qemu-arm', ['--version']).match(/\d+/)) < 9 ? 1 : 2;
  plugin = fresh('count.so');
  run('gcc', [
    '-O2',
    '-shared',
    '-fPIC',
    `-DPLUGIN_VERSION=${version}`,
    '-o',
    plugin,
    here('count-instructions.c'),
  ]);
  return plugin;
}

/** Runs c-device.c on the reader in the folder `sources`. `counts` has how often each address ran. */
export function onCortexM0({ image, budget, words }, sources, defines) {
  const literal = (bytes) => `{"${bytes.toString('hex').replace(/../g, '\\x$&')}", ${bytes.length}},\n`;
  writeFileSync(fresh('words.inc'), words.map((word) => literal(Buffer.from(word))).join(''));
  const { pageBuffer, keyBuffer, tables, cachedPages } = budget;
  const sizes = [`-DPAGE=${pageBuffer}`, `-DKEY=${keyBuffer}`, `-DTABLES=${tables}`, `-DKEPT=${cachedPages}`];
  const program = fresh('device.elf');
  const files = [here('c-device.c'), join(sources, 'lowtree.c'), '-g', '-nostdlib', '-lgcc', '-o', program];
  run('arm-none-eabi-gcc', [...CORTEX_M0, `-I${sources}`, `-I${WORK}`, ...defines, ...sizes, ...files]);
  const input = openSync(image);
  const { status, stdout, stderr } = spawnSync('qemu-arm', ['-plugin', countingPlugin(), program], {
    stdio: [input],
  });
  closeSync(input);
  if (status !== 0) throw new Error(`a lookup in ${image} failed`);
  const counts = new Map(
    [...String(stderr).matchAll(/(\d+) (\d+)/g)].map((line) => line.slice(1).map(Number)),
  );
  const instructions = [...counts.values()].reduce((sum, count) => sum + count) / words.length;
  return { program, counts, instructions, articleBytes: stdout.readUInt32LE() / words.length };
}

export function cInstructions() {
  const rows = DICTIONARIES.flatMap((name) => {
    const dictionary = fittedDictionary(name);
    const { switches } = dictionary;
    const readers = [
      ['release 0.3', releasedSources(), switches],
      ['this one', SOURCES, switches, '0.50, in 1.10 of the code and 32 more bytes of RAM'],
      ['with `LOWTREE_FAST`', SOURCES, [...switches, FAST], '0.33'],
    ].map(([label, sources, defines, target = '']) => ({
      label,
      target,
      ...onCortexM0(dictionary, sources, defines),
      ...cortexM0Footprint(defines, sources),
    }));
    const [released] = readers;
    if (readers.some(({ articleBytes }) => articleBytes !== released.articleBytes))
      throw new Error(`the readers disagree on ${name}`);
    return readers.map(({ label, target, instructions, code, ram }, i) => [
      i === 0 ? `${name}, ${whole(released.articleBytes)} bytes a lookup` : '',
      ...[label, whole(instructions), (instructions / released.instructions).toFixed(2)],
      ...[whole(code), (code / released.code).toFixed(2), ram, target],
    ]);
  });
  table(
    'A lookup and its articles on a Cortex-M0',
    ['Dictionary', 'Reader', 'Instructions', 'Ratio', 'Code', 'Ratio', 'RAM', 'Target'],
    rows,
  );
}

/** Thousands of lookups a second in one set, by each contender's name. They take turns. */
function ratesIn(name, programs) {
  const source = corpus(name);
  const [many, few] = [MANY_KEYS, FEW_KEYS].map((count) =>
    kept(`${name}-${count}.keys`, (path) => writeFileSync(path, `${sampleKeys(source, count).join('\n')}\n`)),
  );
  const [plain, dense] = [false, true].map((dense) =>
    kept(`${name}-${dense ? 'dense' : 'plain'}.lt`, (output) =>
      build(source, 'entries', { ...columnsOf(name), dense, output }),
    ),
  );
  const peer = (kind, keys) => {
    const file = kept(`${name}.${kind}`, (path) => run(programs.peers, ['load', kind, source, path]));
    return [programs.peers, 'look', kind, file, keys];
  };
  const lines = {
    plain: [programs.fast, 'memory', plain, many],
    lmdb: peer('lmdb', many),
    mtbl: peer('mtbl', many),
    dense: [programs.fast, 'memory', dense, many],
    zlib: peer('mtbl-zlib', few),
    callback: [programs.fast, 'callback', plain, few],
    released: [programs.released, 'callback', plain, few],
    denseCallback: [programs.fast, 'callback', dense, few],
    denseReleased: [programs.released, 'callback', dense, few],
  };
  const rateOf = ([command, ...args]) => Number(run(command, args).split(' ').at(-1)) / 1000;
  const turns = Array.from({ length: TURNS }, () => Object.values(lines).map(rateOf));
  const rates = Object.keys(lines).map((contender, i) => [contender, median(turns.map((turn) => turn[i]))]);
  const { lowtree } = JSON.parse(run(process.execPath, [here('lookups.js'), many, plain, plain]));
  return { ...Object.fromEntries(rates), javascript: lowtree / 1000 };
}

const COMPARISONS = [
  ['plain, in memory', 'plain', 'mtbl', 'mtbl', '1'],
  ['', 'plain', 'our JavaScript reader', 'javascript', '1'],
  ['', 'plain', 'LMDB', 'lmdb', 'a goal of 1'],
  ['dense, in memory', 'dense', 'mtbl with zlib', 'zlib', '5'],
  ['plain, by callback', 'callback', 'release 0.3', 'released', '5'],
  ['dense, by callback', 'denseCallback', 'release 0.3', 'denseReleased', '5'],
];

export function cLookups() {
  const compiled = (name, ...args) => {
    const program = fresh(name);
    run('gcc', ['-O2', '-o', program, ...args]);
    return program;
  };
  const on = (sources) => [here('c-lookups.c'), join(sources, 'lowtree.c'), `-I${sources}`];
  const programs = {
    fast: compiled('fast', ...on(SOURCES), FAST),
    released: compiled('released', ...on(releasedSources())),
    peers: compiled('peers', here('peers.c'), '-lsqlite3', '-llmdb', '-lmtbl'),
  };
  const rates = SETS.map((name) => ratesIn(name, programs));
  table(
    'Thousands of warm lookups a second by the C reader with `LOWTREE_FAST`, and the ratio to a peer',
    ['Image', 'Against', 'Target', ...SETS],
    COMPARISONS.map(([job, own, against, other, target]) => [
      ...[job, against, target],
      ...rates.map(
        (set) => `${whole(set[own])} ÷ ${whole(set[other])} = ${(set[own] / set[other]).toFixed(2)}`,
      ),
    ]),
  );
}
