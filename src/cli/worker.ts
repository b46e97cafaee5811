/** Runs one job off the main thread, which stays free to draw progress and to answer Ctrl-C. */
import { parentPort, workerData } from 'node:worker_threads';
import { setCallerToCommand } from '../caller.js';
import { type ErrorCode, LowtreeError, type Reason, reasonOf } from '../errors.js';
import type { Progress } from '../watcher.js';
import { type Job, perform } from './jobs.js';

export type Message =
  | { progress: Progress }
  | { notice: string }
  | { result: unknown }
  | { failure: { code: ErrorCode; message: string; reason?: Reason } };

const REPORT_INTERVAL_MS = 50;
const send = (message: Message): void => parentPort!.postMessage(message);
let last = { stage: '', time: 0 };

function onProgress(progress: Progress): void {
  if (progress.stage === last.stage && Date.now() - last.time < REPORT_INTERVAL_MS) return;
  last = { stage: progress.stage, time: Date.now() };
  send({ progress });
}

setCallerToCommand();
perform(workerData as Job, { onProgress, onNotice: (notice) => send({ notice }) }).then(
  (result) => send({ result }),
  (error: unknown) => {
    if (!(error instanceof LowtreeError)) throw error;
    send({ failure: { code: error.code, message: error.message, reason: reasonOf(error) } });
  },
);
