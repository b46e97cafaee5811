/** Gives large arrays back to the system at once. The garbage collector does so too late for a bound on memory. */

const LEAST_BYTES = 1 << 20;
let closedPort: InstanceType<typeof MessageChannel>['port1'] | undefined;

/** Nothing may use their buffers afterwards. A buffer that is sent to a closed port is freed. */
export function free(...arrays: (ArrayBufferView | undefined)[]): void {
  for (const array of arrays) {
    if (!array || array.buffer.byteLength < LEAST_BYTES) continue;
    if (!closedPort) (closedPort = new MessageChannel().port1).close();
    closedPort.postMessage(null, [array.buffer as ArrayBuffer]);
  }
}
