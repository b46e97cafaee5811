/** Removes and replaces files, in ways that also work on Windows. */
import { renameSync, unlinkSync } from 'node:fs';
import { LowtreeError } from '../errors.js';
import { pause } from './files.js';

/** What Windows answers while another program has the file open. */
const HELD = ['EPERM', 'EACCES', 'EBUSY'];
/** The pauses double up to this, and so take about two seconds in all. */
const LONGEST_PAUSE_MS = 1024;

/** A virus scanner or an indexer holds a new file for a moment, and a reader for as long as it likes. */
function whenFree(name: string, step: () => void): void {
  for (let wait = 1; ; wait *= 2) {
    try {
      return step();
    } catch (error) {
      if (process.platform !== 'win32' || !HELD.includes((error as NodeJS.ErrnoException).code!)) throw error;
    }
    if (wait > LONGEST_PAUSE_MS)
      throw new LowtreeError(
        'locked',
        `${name} is open in another program, or is read-only; close it there, or choose another output`,
      );
    pause(wait);
  }
}

/** Removes the file if there is one. On Windows, the rmSync of Node 23.0 to 24.13.0 ignores paths that are not ASCII. */
export function removeFile(path: string): void {
  whenFree(path, () => {
    try {
      unlinkSync(path);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    }
  });
}

export function replaceFile(source: string, target: string): void {
  whenFree(target, () => renameSync(source, target));
}
