import { accessSync, readdirSync, statfsSync } from 'node:fs';
import { devNull } from 'node:os';
import { afterEach, expect, test, vi } from 'vitest';
import { pack } from '../../src/index.js';
import { FileSpool } from '../../src/io/spool.js';
import { ramFolderNotice, temporaryFolder } from '../../src/io/temporary-folder.js';
import { inChunks } from '../input/text/reading.js';
import { folder } from '../support/harness.js';

vi.mock('node:fs', async (original) => ({ ...(await original()), statfsSync: vi.fn(), accessSync: vi.fn() }));
afterEach(() => void (vi.unstubAllEnvs(), vi.resetAllMocks()));

function pretend(chosen, inRam) {
  for (const name of ['TMPDIR', 'TMP', 'TEMP']) vi.stubEnv(name, chosen);
  vi.mocked(statfsSync).mockImplementation((path) => ({ type: inRam.includes(path) ? 0x01021994 : 0xef53 }));
}

test.runIf(process.platform === 'linux').each([
  [undefined, [], '/tmp', false],
  [undefined, ['/tmp'], '/var/tmp', false],
  [undefined, ['/tmp', '/var/tmp'], '/tmp', true],
  ['/chosen', ['/chosen'], '/chosen', true],
])('with TMPDIR=%s and %j in RAM, the folder is %s', (chosen, inRam, expected, hasNotice) => {
  pretend(chosen, inRam);
  expect([temporaryFolder(), /is in RAM/.test(ramFolderNotice())]).toEqual([expected, hasNotice]);
});

test.runIf(process.platform === 'linux')('a disk that is read-only is not preferred', () => {
  pretend(undefined, ['/tmp']);
  vi.mocked(accessSync).mockImplementation(() => {
    throw new Error('EROFS');
  });
  expect(temporaryFolder()).toBe('/tmp');
});

test.runIf(process.platform === 'linux')('a build says so if its keys or values wait in RAM', async () => {
  pretend(folder, [folder]);
  const words = Array.from({ length: 8000 }, (_, i) => `word ${(i * 7919) % 10_007}\n`).join('');
  for (const [memory, count] of [
    [1 << 16, 1],
    [1 << 26, 0],
  ]) {
    const notices = [];
    await pack(inChunks(words), devNull, { lines: true, memory, onNotice: (notice) => notices.push(notice) });
    expect(notices).toEqual(Array(count).fill(expect.stringMatching(/is in RAM/)));
  }
});

test("a spool's file has no name while it is in use, so that a kill leaves nothing", () => {
  pretend(folder, []);
  const spool = new FileSpool({ memory: 1024 });
  spool.append(new Uint8Array(5000), 0, 5000);
  expect([spool.isOnDisk, readdirSync(folder)]).toEqual([true, []]);
  spool.close();
});
