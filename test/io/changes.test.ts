import * as fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { build, exportLayout, importFile, pack, repack } from '../../src/index.js';
import { changeCheck, whileUnchanged } from '../../src/io/changes.js';
import { expectFailure, fileWith, folder, lowtree, scratch, uneven } from '../support/harness.js';

const ROWS = 30_000;
const TSV = Array.from({ length: ROWS }, (_, i) => `${(i * 7919) % 100_003}\tvalue ${i}\n`).join('');
const CHANGED = { code: 'changed', message: expect.stringMatching(/changed while it was being read/) };

function overwrite(path, text, position) {
  const fd = fs.openSync(path, 'r+');
  fs.writeSync(fd, text, position);
  fs.closeSync(fd);
}

const CHANGES = {
  'is emptied': (path) => fs.truncateSync(path),
  'is cut within a row': (path) => fs.truncateSync(path, 300_001),
  grows: (path) => fs.appendFileSync(path, 'more\trows\n'),
  'is rewritten in place': (path) => overwrite(path, '\t\t"\xff', 300_000),
};

/** Options under which `action` is done once, when the work is under way. */
function midway(action) {
  let isDone = false;
  return {
    onProgress() {
      if (isDone) return;
      isDone = true;
      action();
    },
  };
}

describe.each(Object.entries(CHANGES))('a source that %s', (_, change) => {
  test.each([
    ['a path', TSV, (path) => path],
    ['gzip', gzipSync(TSV, { level: 0 }), (path) => path],
    ["a path's stream", TSV, (path) => fs.createReadStream(path)],
    ["a descriptor's stream", TSV, (path) => fs.createReadStream(null, { fd: fs.openSync(path) })],
  ])('fails pack, as %s', async (_, content, open) => {
    const [path, output] = [fileWith(content, '.tsv'), fileWith('old', '.lt')];
    const packing = pack(open(path), output, { headers: false, ...midway(() => change(path)) });
    await expect(packing).rejects.toMatchObject(CHANGED);
    expect(fs.readFileSync(output, 'utf8')).toBe('old');
  });

  test('fails import', async () => {
    const [path, db] = [fileWith(TSV, '.tsv'), scratch('.db')];
    await expect(
      importFile(
        db,
        't',
        path,
        midway(() => change(path)),
      ),
    ).rejects.toMatchObject(CHANGED);
    expect(fs.existsSync(db)).toBe(false);
  });
});

test('a file that is replaced or removed gives the rows that it had', async () => {
  for (const action of [(path) => fs.renameSync(fileWith('a\tb\n'), path), fs.unlinkSync]) {
    const path = fileWith(TSV, '.tsv');
    const { entries } = await pack(path, scratch(), { headers: false, ...midway(() => action(path)) });
    expect(entries).toBe(ROWS);
  }
});

test('a change is seen though its time is set back, and a new mode is no change', async () => {
  const path = fileWith('before');
  fs.utimesSync(path, 1000, 1000);
  await new Promise((resolve) => setTimeout(resolve, 20));
  const check = changeCheck(path, path);
  overwrite(path, 'behind', 0);
  fs.utimesSync(path, 1000, 1000);
  expect(check).toThrow(/changed while/);
  await new Promise((resolve) => setTimeout(resolve, 20));
  whileUnchanged([path], () => fs.chmodSync(path, 0o400));
});

test('no file of a dictionary may be replaced while another is read', async () => {
  const index = fileWith('a\tA\tC\n', '.index');
  fs.writeFileSync(index.replace(/index$/, 'dict'), 'a\n');
  const replace = () => fs.renameSync(fileWith('b\tA\tC\n'), index);
  const packing = pack(index, scratch());
  replace();
  await expect(packing).rejects.toMatchObject(CHANGED);
});

test.each(['pack', 'build'])('the forms of %s are checked', (command) => {
  const source =
    command === 'pack'
      ? [fileWith('k,v\na,b\n', '.csv'), '--headers']
      : [uneven(5), 't', '--key', 'k', '--value', 'v'];
  const path = fileWith(TSV);
  // The file grows whenever it is read.
  const hook = fileWith(
    `const fs = require('fs'), { readSync } = fs, path = ${JSON.stringify(path)}, { ino } = fs.statSync(path);
    fs.readSync = (fd, ...rest) => {
      const length = readSync(fd, ...rest);
      if (length > 9 && fs.fstatSync(fd).ino === ino) fs.appendFileSync(path, 'a\\tb\\n');
      return length;
    };`,
    '.cjs',
  );
  const env = { ...process.env, NODE_OPTIONS: `--require ${JSON.stringify(hook)}` };
  const stdio = [fs.openSync(path)];
  const forms = command === 'pack' ? path : '-';
  expectFailure(
    lowtree([command, ...source, '-o', scratch(), '--forms', forms], { stdio, env }),
    /changed while/,
  );
  fs.closeSync(stdio[0]);
});

test('stdin is checked where it is a file, and refused where it is a folder', () => {
  const output = fileWith('old', '.lt');
  const stdio = [fs.openSync(folder)];
  for (const args of [
    ['pack', '-', '-o', output],
    ['import', scratch(), 't', '-'],
    ['tune', '-'],
    ['solve', '-'],
  ])
    expectFailure(lowtree(args, { stdio }), /stdin is a folder/);
  fs.closeSync(stdio[0]);

  // The file is emptied as its second chunk is read.
  const path = fileWith(TSV);
  const hook = fileWith(
    `const fs = require('fs'), { read } = fs; let reads = 0;
    fs.read = (fd, ...rest) => (fd === 0 && ++reads === 2 && fs.truncateSync(${JSON.stringify(path)}), read(fd, ...rest));`,
    '.cjs',
  );
  stdio[0] = fs.openSync(path);
  const env = { ...process.env, NODE_OPTIONS: `--require ${JSON.stringify(hook)}` };
  expectFailure(lowtree(['pack', '-', '-o', output], { stdio, env }), /stdin changed while/);
  fs.closeSync(stdio[0]);
  expect(fs.readFileSync(output, 'utf8')).toBe('old');
});

describe('a database or an image that is written to behind its locks', () => {
  const original = uneven(6000);
  const copyOf = (path) => fileWith(fs.readFileSync(path));
  const image = scratch('.lt');
  build(original, 't', { key: 'k', value: 'v', output: image, pageSize: 256 });
  const JOBS = {
    build: (path, _, options) => build(path, 't', { key: 'k', ...options }),
    'build with an output': (path, output, options) => build(path, 't', { key: 'k', output, ...options }),
    repack: (path, output, options) => repack(path, output, options),
    export: (path, output, options) => exportLayout(path, output, options),
  };
  test.each(Object.keys(JOBS))('fails %s', async (name) => {
    for (const change of [(path) => fs.truncateSync(path, 20_000), (path) => fs.appendFileSync(path, 'x')]) {
      const [path, output] = [copyOf(name === 'export' ? image : original), scratch()];
      const job = async () =>
        JOBS[name](
          path,
          output,
          midway(() => change(path)),
        );
      await expect(job()).rejects.toMatchObject(CHANGED);
      expect(fs.existsSync(output)).toBe(false);
    }
  });
});
