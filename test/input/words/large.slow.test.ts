/** Words and forms that come through pipes, or are more than memory holds. */
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { pack, rebuild, scan } from '../../../src/index.js';
import { database, expectFailure, fileWith, lowtree, MAIN, scratch } from '../../support/harness.js';

const TABLE = `CREATE TABLE t(k, v); INSERT INTO t VALUES ('boat', 'bateau'), ('mouse', 'souris')`;

test('the command takes a list from stdin, and rebuild then says why it cannot', () => {
  const [path, more] = [database(TABLE), fileWith('mice mouse')];
  const flags = ['--key', 'k', '--value', 'v', '--no-dense', '--forms', '-', '--forms', more];
  expect(lowtree(['build', path, 't', ...flags], { input: 'boats boat' }).status).toBe(0);
  expect([...scan(path)]).toHaveLength(4);
  expect(() => rebuild(path, { name: 't' })).toThrow('its forms came through a pipe');
  expectFailure(
    lowtree(['pack', '-', '-o', scratch(), '--forms', '-'], { input: 'a' }),
    /both come from stdin/,
  );
});

test('a word of megabytes is refused as in a word list', async () => {
  await expect(
    pack(fileWith(`${'a'.repeat(1e7)}\tb`), scratch(), { tabfile: true, collate: 'binary' }),
  ).rejects.toMatchObject({
    code: 'key-too-long',
  });
});

test.skipIf(process.platform !== 'linux').each([
  ['a\tb', '- --tabfile', /not enough memory for [\d,]+ entries/],
  ['boats boat', `${fileWith('boat\n')} --forms -`, /stdin is over the limit/],
])('endless lines of %j are refused where memory is short', (line, source, message) => {
  const script = `ulimit -d 400000; yes "$0" | "$1" "$2" pack ${source} -o "$3"`;
  expectFailure(
    spawnSync('bash', ['-c', script, line, process.execPath, MAIN, scratch()], { encoding: 'utf8' }),
    message,
  );
});
