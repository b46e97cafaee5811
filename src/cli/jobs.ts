/** The library's long operations, by name, so that one can be sent to another thread. */
import type { Watcher } from '../watcher.js';

export const JOBS = {
  plan: async () => (await import('../api/plan.js')).plan,
  build: async () => (await import('../api/build.js')).build,
  check: async () => (await import('../api/check.js')).check,
  exportLayout: async () => (await import('../api/export.js')).exportLayout,
  tune: async () => (await import('../api/tune.js')).tune,
  smallestPageSize: async () => (await import('../api/tune.js')).smallestPageSize,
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
}

export async function perform({ name, args }: Job, watcher: Watcher): Promise<unknown> {
  const operation = (await JOBS[name]()) as (...given: unknown[]) => unknown;
  return operation(...args.slice(0, -1), { ...(args.at(-1) as object), ...watcher });
}
