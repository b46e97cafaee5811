import { availableParallelism } from 'node:os';
import { MessagePort, Worker } from 'node:worker_threads';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { addressRoom } from '../../src/io/memory.js';
import { SecondThread } from '../../src/pipeline/second-thread.js';

vi.mock('node:os', async (original) => ({ ...(await original()), availableParallelism: vi.fn(() => 2) }));
vi.mock('../../src/io/memory.js', () => ({ addressRoom: vi.fn(() => Infinity) }));
vi.mock('node:worker_threads', async (original) => {
  const threads = await original();
  const Worker = vi.fn(function (...args) {
    return new threads.Worker(...args);
  });
  return { ...threads, Worker };
});

const CODES = { strings: ['\u0100', 'a'], lengths: Uint8Array.of(1, 1), codes: Int32Array.of(0, 1) };
const [CLAIMED, DONE] = [1, 2];
const batchOf = (length) => ({ bytes: Buffer.alloc(length, 'a'), keyLengths: [0], lengths: [length] });

let thread, posted;
beforeEach(() => {
  thread = new SecondThread();
  posted = vi.spyOn(MessagePort.prototype, 'postMessage');
});
afterEach(() => {
  thread.close();
  vi.restoreAllMocks();
  vi.clearAllMocks();
});

const counts = (inputs) => [...thread.run('valueCoder', CODES, inputs)].map(({ counts }) => counts[0]);

/** The second thread is sent `first` as the lengths, and finishes. Should the first do the task, it finds `later`. */
function* differing(first, later) {
  const lengths = vi.fn(() => later).mockReturnValueOnce(first);
  yield Object.defineProperty(batchOf(9), 'lengths', { get: lengths, enumerable: true });
  const { state } = posted.mock.lastCall[0];
  for (let waits = 0; waits < 600 && state[0] !== DONE; waits++) Atomics.wait(state, 0, state[0], 100);
  expect(state[0]).toBe(DONE);
}

test('the second thread does tasks, and results come in order', () => {
  expect(counts(differing([5], [6]))).toEqual([5]);
  const lengths = Array.from({ length: 200 }, (_, i) => 1 + ((i * 7919) % 30_000));
  expect(counts(lengths.map(batchOf))).toEqual(lengths);
});

test('a task that fails there is done again here, and the thread goes on', () => {
  expect(() => counts(differing(null, null))).toThrow(TypeError);
  expect(counts(differing(null, [6]))).toEqual([6]);
  expect(counts(differing([5], [6]))).toEqual([5]);
});

test('a task that the thread took and never finished is done here', () => {
  posted.mockImplementation(({ state }) => state?.fill(CLAIMED));
  const wait = vi.spyOn(Atomics, 'wait').mockReturnValue('timed-out');
  expect(counts([batchOf(5)])).toEqual([5]);
  expect(wait.mock.lastCall[3]).toBeLessThan(60_000);
});

test('a thread that cannot be made is done without', () => {
  vi.mocked(Worker).mockImplementationOnce(function () {
    throw new Error('EAGAIN');
  });
  expect(counts([batchOf(5)])).toEqual([5]);
});

test('a thread that dies as it starts is done without', async () => {
  const threads = await vi.importActual('node:worker_threads');
  let exited;
  vi.mocked(Worker).mockImplementationOnce(function () {
    const worker = new threads.Worker('throw new Error()', { eval: true });
    exited = new Promise((resolve) => worker.on('exit', resolve));
    return worker;
  });
  expect(counts([5, 6, 7, 8, 9].map(batchOf))).toEqual([5, 6, 7, 8, 9]);
  await exited;
});

test.each([
  ['one core', availableParallelism, 1],
  ['little address space', addressRoom, 300 << 20],
])('no thread starts with %s', (_, measure, value) => {
  vi.mocked(measure).mockReturnValueOnce(value);
  expect(counts([batchOf(5)])).toEqual([5]);
  expect(Worker).not.toHaveBeenCalled();
});
