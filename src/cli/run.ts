import { hasRoomForThread } from '../io/threads.js';
import { type JobFunction, type JobName, perform } from './jobs.js';
import { warn } from './terminal.js';

/**
 * Runs a long operation. `output` is a file beside which it makes temporary ones. It gets a thread of its own only
 * where there is progress to draw or such a file to remove, and room for one.
 */
export async function run<Name extends JobName>(
  name: Name,
  args: Required<Parameters<JobFunction<Name>>>,
  output?: string,
  readsStdin: boolean = false,
): Promise<Awaited<ReturnType<JobFunction<Name>>>> {
  type Result = Awaited<ReturnType<JobFunction<Name>>>;
  const job = { name, args, readsStdin };
  if ((!process.stderr.isTTY && output === undefined) || !hasRoomForThread())
    return (await perform(job, { onNotice: warn })) as Result;
  const { inWorker, watching } = await import('./watch.js');
  return (await watching(output, (watcher) => inWorker(job, watcher))) as Result;
}
