import { availableParallelism } from 'node:os';
import { expect, test } from 'vitest';
import { SecondThread } from '../../src/pipeline/second-thread.js';

const CODES = { strings: ['\u0100', 'a'], lengths: Uint8Array.of(1, 1), codes: Int32Array.of(0, 1) };
const batchOf = (length) => ({ bytes: Buffer.alloc(length, 'a'), keyLengths: [0], lengths: [length] });

test.runIf(availableParallelism() > 1)('the second thread does tasks, and results come in order', () => {
  const thread = new SecondThread();
  const counts = (inputs) => [...thread.run('valueCoder', CODES, inputs)].map(({ counts }) => counts[0]);
  /** It is spoilt once it has been sent, so only the other thread can code it. */
  function* sentAndSpoilt() {
    const batch = batchOf(5);
    yield batch;
    batch.lengths = [0];
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
  }
  let tries = 0;
  while (tries < 1000 && counts(sentAndSpoilt())[0] !== 5) tries++;
  expect(tries).toBeLessThan(1000);

  const lengths = Array.from({ length: 200 }, (_, i) => 1 + ((i * 7919) % 30_000));
  expect(counts(lengths.map(batchOf))).toEqual(lengths);
  expect(() => counts([{}])).toThrow(TypeError);
  thread.close();
});
