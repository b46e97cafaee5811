import type { JobFunction, JobName } from './jobs.js';

/** Runs a long operation. `output` is a file beside which it makes temporary ones. */
export async function run<Name extends JobName>(
  name: Name,
  args: Required<Parameters<JobFunction<Name>>>,
  output?: string,
  readsStdin: boolean = false,
): Promise<Awaited<ReturnType<JobFunction<Name>>>> {
  const [{ watchJob }, { folderOf }] = await Promise.all([import('./watch.js'), import('../io/output.js')]);
  const result = await watchJob(
    { name, args, readsStdin },
    output === undefined ? undefined : folderOf(output),
  );
  return result as Awaited<ReturnType<JobFunction<Name>>>;
}
