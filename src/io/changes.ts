/** Notices that a source has changed while it was read, so that no result mixes two of its states. */
import type { BigIntStats } from 'node:fs';
import { attempt } from '../control-flow.js';
import { LowtreeError } from '../errors.js';
import { sameFile, statsOf } from './files.js';

/** Throws the error `changed` if the file is no longer as it was. */
export type ChangeCheck = () => void;

/** Undefined for all but a regular file, since a pipe or a device is always changing. */
function stateOf(file: string | number): BigIntStats | undefined {
  const stats = attempt(() => statsOf(file));
  return stats?.isFile() ? stats : undefined;
}

function wasWritten(before: BigIntStats, now: BigIntStats): boolean {
  const differs = (field: keyof BigIntStats): boolean => before[field] !== now[field];
  // A writer can set mtime back, but not ctime. That also moves with a file's links, mode and owner.
  const hasOtherCause = (['nlink', 'mode', 'uid', 'gid'] as const).some(differs);
  return differs('size') || differs('mtimeNs') || (differs('ctimeNs') && !hasOtherCause);
}

/**
 * Notes the state of `file`, a path or a descriptor. A file that `isOpen` may be replaced or removed, since its reader
 * keeps the bytes that it had.
 */
export function changeCheck(file: string | number, name: string, isOpen: boolean = true): ChangeCheck {
  const before = stateOf(file);
  return () => {
    if (!before) return;
    const now = stateOf(file);
    if (now && sameFile(now, before) ? wasWritten(before, now) : !isOpen)
      throw new LowtreeError(
        'changed',
        `${name} changed while it was being read; try again when nothing is writing to it`,
      );
  };
}

/** Does `work`, which may return a promise, and then the check: also after a failure, which the change may have caused. */
export function checkingAfter<T>(check: ChangeCheck, work: () => T): T {
  let result: T | undefined;
  try {
    result = work();
    return result instanceof Promise ? (result.finally(check) as T) : result;
  } finally {
    if (!(result instanceof Promise)) check();
  }
}

/** For files that belong together, or are opened more than once: none may change or be replaced during `work`. */
export function whileUnchanged<T>(paths: string[], work: () => T): T {
  const checks = paths.map((path) => changeCheck(path, path, false));
  return checkingAfter(() => checks.forEach((check) => check()), work);
}
