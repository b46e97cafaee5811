/** The memory that this process may use. */
import { readFileSync } from 'node:fs';
import { freemem, totalmem } from 'node:os';
import { attempt } from '../control-flow.js';

/** What keys may hold in the commands that only look at a layout, and so take no bound from the user. */
export const CHECK_MEMORY = 1 << 26;

const read = (path: string): string => attempt(() => readFileSync(path, 'latin1')) ?? '';

/** The limits of the process's control group and of those above it, in either version. Node 20.0 knows only the first. */
function groupLimits(root: string): number[] {
  return [...read(`${root}/proc/self/cgroup`).matchAll(/^\d+:(|.*\bmemory\b.*?):(\/.*)$/gm)].flatMap(
    ([, controllers, path]) =>
      path.split('/').flatMap((_, depth, names) => {
        const group = names.slice(0, depth + 1).join('/');
        // Above memory.high, a process is slowed almost to a stop.
        const files = controllers
          ? [`/memory${group}/memory.limit_in_bytes`]
          : [`${group}/memory.max`, `${group}/memory.high`];
        return files.map((file) => Number(read(`${root}/sys/fs/cgroup${file}`)));
      }),
  );
}

/** What `ulimit -v` and `ulimit -d` leave. */
function addressLimits(root: string): number[] {
  const [limits, status] = ['limits', 'status'].map((name) => read(`${root}/proc/self/${name}`));
  const figure = (text: string, name: string): number => Number(RegExp(`${name}\\s+(\\d+)`).exec(text)?.[1]);
  return [
    figure(limits, 'Max address space') - 1024 * figure(status, 'VmSize:'),
    figure(limits, 'Max data size') - 1024 * figure(status, 'VmData:'),
  ];
}

/** The address space that `ulimit -v` leaves now. */
export function addressRoom(): number {
  const [room] = addressLimits('');
  return Number.isNaN(room) ? Infinity : room;
}

/** The least limit of a container or of `ulimit`. `root` stands for the file system's. */
export function systemLimit(root: string = ''): number {
  return Math.min(...[...groupLimits(root), ...addressLimits(root)].filter((limit) => limit > 0));
}

let knownLimit: number | undefined;

/** The most that it can have: the machine's, unless a limit allows less. */
export function memoryLimit(): number {
  return Math.min(totalmem(), (knownLimit ??= systemLimit()));
}

/** For keys and their sort, it leaves two thirds to the entries' arrays and the rest. Some systems count caches as used. */
export function defaultMemory(): number {
  return Math.floor(Math.min(memoryLimit(), Math.max(freemem(), totalmem() / 4)) / 3);
}
