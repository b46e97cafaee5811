/**
 * Shares the token coder's tasks with a second thread, from code that is synchronous. Whichever thread first claims an
 * input does it, so nothing waits for a thread that is slow to start or cannot, and the results are the same.
 */
import { availableParallelism } from 'node:os';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { attempt } from '../control-flow.js';
import { taskWorkerScript } from '../io/assets.js';
import { hasRoomForThread, threadLimits } from '../io/threads.js';
import { prepareTask, runInThisThread, type RunTasks, type TaskName } from '../writer/tokens/tasks.js';

/** The states of an input, in memory that both threads see. */
const [FREE, CLAIMED, DONE] = [0, 1, 2];
/** The inputs that wait for the second thread, and all those whose results are not yet handed on. */
const MOST_OFFERED = 3;
const MOST_PENDING = 8;
/** After this, the second thread is taken to have died. */
const PATIENCE_MS = 10_000;

interface Offer {
  id: number;
  input: unknown;
  state: Int32Array;
}

const claim = ({ state }: Offer): boolean => Atomics.compareExchange(state, 0, FREE, CLAIMED) === FREE;

/** What the second thread runs. A task that fails there is done again by the first, which can report it. */
export function serveTasks(port: MessagePort): void {
  let task: (input: unknown) => unknown;
  port.on('message', (message: Offer | { name: TaskName; setup: unknown }) => {
    if ('name' in message) return void (task = prepareTask(message.name, message.setup));
    if (!claim(message)) return;
    attempt(() => port.postMessage([message.id, task(message.input)]));
    Atomics.store(message.state, 0, DONE);
    Atomics.notify(message.state, 0);
  });
}

function startThread(): { worker: Worker; port: MessagePort } {
  const { port1, port2 } = new MessageChannel();
  const worker = new Worker(taskWorkerScript(), {
    eval: true,
    workerData: port2,
    transferList: [port2],
    execArgv: [],
    resourceLimits: threadLimits(),
  });
  worker.on('error', () => undefined).unref();
  return { worker, port: port1 };
}

/** The thread starts when it is first needed, and only where there is a second core, and room for it. */
export class SecondThread {
  private thread: ReturnType<typeof startThread> | false | undefined;
  private offers: number = 0;

  readonly run: RunTasks = (name, setup, inputs) => {
    this.thread ??= (availableParallelism() > 1 && hasRoomForThread() && attempt(startThread)) || false;
    if (!this.thread) return runInThisThread(name, setup, inputs);
    this.thread.port.postMessage({ name, setup });
    return this.share(this.thread.port, prepareTask(name, setup), inputs) as Iterable<never>;
  };

  close(): void {
    if (!this.thread) return;
    this.thread.port.close();
    void this.thread.worker.terminate();
  }

  private *share(
    port: MessagePort,
    task: (input: unknown) => unknown,
    inputs: Iterable<unknown>,
  ): Iterable<unknown> {
    const pending: Offer[] = [];
    const results = new Map<number, unknown>();
    const isDone = ({ id, state }: Offer): boolean => results.has(id) || Atomics.load(state, 0) === DONE;
    const doHere = (offer: Offer | undefined): unknown => offer && results.set(offer.id, task(offer.input));
    const next = (): unknown => {
      // Rather than wait for the oldest, do the newest that is free.
      while (!isDone(pending[0]) && doHere(pending.findLast(claim)));
      const { id, input, state } = pending.shift()!;
      if (!results.has(id)) Atomics.wait(state, 0, CLAIMED, PATIENCE_MS);
      for (let received; (received = receiveMessageOnPort(port));)
        results.set(...(received.message as [number, unknown]));
      const result = results.get(id) ?? task(input);
      results.delete(id);
      return result;
    };
    for (const input of inputs) {
      const offer = { id: this.offers++, input, state: new Int32Array(new SharedArrayBuffer(4)) };
      if (pending.filter((other) => !isDone(other)).length < MOST_OFFERED) port.postMessage(offer);
      else if (claim(offer)) doHere(offer);
      pending.push(offer);
      while (pending.length > 0 && (isDone(pending[0]) || pending.length >= MOST_PENDING)) yield next();
    }
    while (pending.length > 0) yield next();
  }
}
