/** Starts threads only where they fit. V8 ends the whole process if it cannot reserve a thread's address space. */
import type { ResourceLimits } from 'node:worker_threads';
import { addressRoom } from './memory.js';

/** With the range below, a thread reserves up to about 360 MiB, mostly for the C library's arenas. As much is left over. */
const THREAD_ROOM = 768 << 20;
/** V8's default is 512, and all of our compiled code takes a few. */
const CODE_RANGE_MB = 32;

export function hasRoomForThread(): boolean {
  return addressRoom() >= THREAD_ROOM;
}

export function threadLimits(): ResourceLimits {
  return addressRoom() < Infinity ? { codeRangeSizeMb: CODE_RANGE_MB } : {};
}
