/** Long work at a terminal: a spinner, notices, and tidying up when interrupted. */
import { spawn } from 'node:child_process';
import { Readable } from 'node:stream';
import { Worker } from 'node:worker_threads';
import { attempt } from '../control-flow.js';
import { LowtreeError, withReason } from '../errors.js';
import { streamChunks } from '../io/chunks.js';
import { folderOf } from '../io/output.js';
import { removeTemporaries } from '../io/temporaries.js';
import { threadLimits } from '../io/threads.js';
import { formatCount } from '../messages.js';
import type { Progress, Watcher } from '../watcher.js';
import type { Job } from './jobs.js';
import { escapeText, warn } from './terminal.js';
import type { Message } from './worker.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

function describe({ stage, done, total }: Progress): string {
  const amount =
    done === undefined ? '' : total ? ` ${Math.floor((100 * done) / total)}%` : ` ${formatCount(done)}`;
  return escapeText(stage) + amount;
}

/**
 * Leaves a shell waiting, which removes this process's temporary files from `folder` once it has been killed outright,
 * as for want of memory. On Windows, and wherever there is no shell, the next run in that folder does. Calling the result ends the wait.
 */
function removeAfterKill(folder: string): () => void {
  // On Windows any user may make a folder named \bin, so /bin/sh cannot be trusted.
  if (process.platform === 'win32') return () => undefined;
  const script = `read line; rm -f -- "$0"/.lowtree-${process.pid}-*.partial*`;
  const shell = attempt(() =>
    spawn('/bin/sh', ['-c', script, folder], { detached: true, stdio: ['pipe', 'ignore', 'ignore'] }),
  );
  shell?.on('error', () => undefined);
  return () => void (shell?.pid && shell.kill());
}

/** `work` must leave the event loop running. It may have temporary files beside `output`. */
export async function watching<T>(
  output: string | undefined,
  work: (watcher: Watcher) => Promise<T>,
): Promise<T> {
  const scratchFolder = output === undefined ? undefined : folderOf(output);
  const ora = process.stderr.isTTY && process.env.TERM !== 'dumb' ? (await import('ora')).default : undefined;
  // A pseudo-terminal may have no width, and ora then takes each frame for endless lines.
  if (ora) process.stderr.columns ||= 80;
  const spinner = ora?.({
    text: 'Starting',
    isEnabled: true,
    discardStdin: false,
    hideCursor: false,
  }).start();
  const endWait = scratchFolder === undefined ? undefined : removeAfterKill(scratchFolder);
  const stop = (): void => {
    endWait?.();
    spinner?.stop();
    for (const signal of SIGNALS) process.off(signal, interrupt);
  };
  const interrupt = (signal: NodeJS.Signals): void => {
    stop();
    if (scratchFolder !== undefined) removeTemporaries(scratchFolder, (pid) => pid === process.pid);
    // Windows reports a closed console as SIGHUP, but cannot send that.
    process.kill(process.pid, process.platform === 'win32' ? 'SIGTERM' : signal);
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    return await work({
      onProgress: (progress) => spinner && (spinner.text = describe(progress)),
      onNotice: (notice) => {
        spinner?.clear();
        warn(notice);
      },
    });
  } finally {
    stop();
  }
}

export function inWorker(job: Job, watcher: Watcher): Promise<unknown> {
  const worker = new Worker(new URL('../../dist/bin/worker.cjs', import.meta.url), {
    workerData: job,
    stdin: job.readsStdin,
    resourceLimits: threadLimits(),
  });
  const outcome = new Promise((resolve, reject) => {
    if (worker.stdin)
      Readable.from(streamChunks(process.stdin), { highWaterMark: 1 })
        .on('error', (error) =>
          reject(
            error instanceof LowtreeError
              ? error
              : new LowtreeError('io', `cannot read stdin: ${error.message}`),
          ),
        )
        .pipe(worker.stdin);
    worker.on('error', reject).on('message', (message: Message) => {
      if ('progress' in message) watcher.onProgress?.(message.progress);
      else if ('notice' in message) watcher.onNotice?.(message.notice);
      else if ('result' in message) resolve(message.result);
      else {
        const { failure } = message;
        reject(withReason(failure.reason, new LowtreeError(failure.code, failure.message)));
      }
    });
  });
  // After a failure the input may go on, and would keep both threads alive.
  return job.readsStdin ? outcome.finally(() => (process.stdin.destroy(), void worker.terminate())) : outcome;
}
