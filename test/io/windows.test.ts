/** What Windows does, pretended. test/package/windows.js runs the real thing. */
import { fstatSync, readdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { explain } from '../../src/io/failures.js';
import { sameFile, statsOf } from '../../src/io/files.js';
import { writeOutput } from '../../src/io/output.js';
import { isStream } from '../../src/io/streams.js';
import { temporaryName } from '../../src/io/temporaries.js';
import { temporaryFolder } from '../../src/io/temporary-folder.js';
import { fileWith, folder } from '../support/harness.js';

vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, renameSync: vi.fn(fs.renameSync), fstatSync: vi.fn(fs.fstatSync) };
});

const { platform } = process;
const pretend = (value) => Object.defineProperty(process, 'platform', { value });
beforeEach(() => {
  pretend('win32');
  vi.spyOn(Atomics, 'wait').mockReturnValue('timed-out');
});
afterEach(() => {
  pretend(platform);
  vi.resetAllMocks();
});

const failure = (code, path) => Object.assign(new Error(code), { code, syscall: 'any', path });
const hold = () => {
  throw failure('EPERM');
};

test('an output that is held for a moment is waited for', () => {
  const path = fileWith('old');
  vi.mocked(renameSync).mockImplementationOnce(hold).mockImplementationOnce(hold);
  writeOutput(path, undefined, false, ['new']);
  expect(readFileSync(path, 'utf8')).toBe('new');
});

test.each([
  ['win32', 'locked'],
  ['linux', 'io'],
])('on %s, an output that cannot be replaced is the error %s', (system, code) => {
  const path = fileWith('old');
  pretend(system);
  vi.mocked(renameSync).mockImplementation(hold);
  expect(() => writeOutput(path, undefined, false, ['new'])).toThrow(expect.objectContaining({ code }));
  expect(readFileSync(path, 'utf8')).toBe('old');
  expect(readdirSync(folder).filter((name) => name.includes('partial'))).toEqual([]);
});

test('devices and pipes are streams', () => {
  const devices = ['NUL', 'nul:', 'C:\\out\\Nul', 'COM3', '\\\\.\\pipe\\words'];
  expect([...devices, 'null', 'annul', 'nul\\a.lt'].filter(isStream)).toEqual(devices);
  pretend('linux');
  expect(devices.filter(isStream)).toEqual([]);
});

test('a full temporary folder names TEMP', () => {
  expect(explain(failure('ENOSPC', temporaryName(temporaryFolder())), 'a').message).toMatch(
    /is full; set TEMP /,
  );
});

test('files whose ids differ only beyond 53 bits are not the same', () => {
  const stats = statSync(folder, { bigint: true });
  vi.mocked(fstatSync).mockImplementation((fd, options) => {
    const ino = 2n ** 60n + BigInt(fd);
    return { ...stats, ino: options?.bigint ? ino : Number(ino) };
  });
  expect([sameFile(statsOf(1), statsOf(1)), sameFile(statsOf(1), statsOf(2))]).toEqual([true, false]);
});
