/** Temporary files, which a later run removes if their process has died. */
import { readdirSync, unlinkSync } from 'node:fs';
import { join, sep } from 'node:path';
import { attempt } from '../control-flow.js';
import { removeFile } from './removal.js';
import { realPath, SIDECARS } from './paths.js';

/** A temporary file's name carries its process, so that a later run can tell that it is abandoned. */
const TEMPORARY = /^\.lowtree-(\d+)-[0-9a-z]+\.partial(-wal|-shm|-journal)?$/;

export const isTemporary = (name: string): boolean => TEMPORARY.test(name);

export function temporaryName(folder: string): string {
  return join(realPath(folder), `.lowtree-${process.pid}-${Math.random().toString(36).slice(2, 10)}.partial`);
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** Removes from `folder` the temporary files of the chosen processes: by default, those that have died. */
export function removeTemporaries(
  folder: string,
  chosen: (pid: number) => boolean = (pid) => !isRunning(pid),
): void {
  for (const name of attempt(() => readdirSync(folder)) ?? []) {
    const pid = TEMPORARY.exec(name)?.[1];
    if (pid !== undefined && chosen(Number(pid))) attempt(() => unlinkSync(folder + sep + name));
  }
}

/** Removes a temporary file, and whatever SQLite put beside it. One that is held open is left for a later run. */
export function removeTemporary(path: string): void {
  for (const suffix of ['', ...SIDECARS]) attempt(() => removeFile(path + suffix));
}
