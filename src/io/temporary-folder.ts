/** Where data waits that is too large for memory. */
import { accessSync, constants, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { attempt } from '../control-flow.js';

/** Linux's numbers for tmpfs and ramfs. */
const IN_RAM = [0x01021994, 0x858458f6];
const ON_DISK = '/var/tmp';

function isInRam(folder: string): boolean {
  return process.platform === 'linux' && IN_RAM.includes(attempt(() => statfsSync(folder).type) ?? 0);
}

/** The system's or the user's. Many Linux systems keep /tmp in RAM, and there it is /var/tmp. */
export function temporaryFolder(): string {
  const folder = tmpdir();
  const isChosen = ['TMPDIR', 'TMP', 'TEMP'].some((name) => process.env[name]);
  if (isChosen || !isInRam(folder) || isInRam(ON_DISK)) return folder;
  return attempt(() => (accessSync(ON_DISK, constants.W_OK), ON_DISK)) ?? folder;
}

/** The variable of the environment that chooses it. */
export function temporaryFolderVariable(): string {
  return process.platform === 'win32' ? 'TEMP' : 'TMPDIR';
}

/** For when data has been put there to spare memory. */
export function ramFolderNotice(): string | undefined {
  const folder = temporaryFolder();
  if (!isInRam(folder)) return undefined;
  return `the temporary folder ${folder} is in RAM, so what waits there still takes memory; set TMPDIR to a folder on a disk`;
}
