/** The library's long operations, by name, so that one can be sent to another thread. */
import type { Watcher } from '../watcher.js';

export const JOBS = {
  plan: async () => (await import('../api/plan.js')).plan,
  build: async () => (await import('../api/build.js')).build,
  pack: async () => (await import('../api/pack.js')).pack,
  rebuild: async () => (await import('../api/rebuild.js')).rebuild,
  check: async () => (await import('../api/check.js')).check,
  exportLayout: async () => (await import('../api/export.js')).exportLayout,
  tune: async () => (await import('../api/tune.js')).tune,
  tuneFile: async () => (await import('../api/tune.js')).tuneFile,
  smallestPageSize: async () => (await import('../api/tune.js')).smallestPageSize,
  smallestPageForReads: async () => (await import('../api/tune.js')).smallestPageForReads,
  quickestLayout: async () => (await import('../api/tune.js')).quickestLayout,
  solve: async () => (await import('../api/solve.js')).solve,
  analyze: async () => (await import('../api/repack.js')).analyze,
  repack: async () => (await import('../api/repack.js')).repack,
  report: async () => (await import('../api/report.js')).report,
};

export type JobName = keyof typeof JOBS;
export type JobFunction<Name extends JobName> = Awaited<ReturnType<(typeof JOBS)[Name]>>;

/** The last argument is always the options, which the watcher joins. */
export interface Job {
  name: JobName;
  args: unknown[];
  /** Whether stdin takes the place of the first argument. */
  readsStdin?: boolean;
}

export async function perform({ name, args: given, readsStdin }: Job, watcher: Watcher): Promise<unknown> {
  const args = readsStdin ? [process.stdin, ...given.slice(1)] : given;
  const operation = (await JOBS[name]()) as (...all: unknown[]) => unknown;
  return operation(...args.slice(0, -1), { ...(args.at(-1) as object), ...watcher });
}
