/** Holds fields back in little memory, to give them again in the same order. */
import { free } from '../entries/free.js';
import { ValueCollector } from '../entries/value-collector.js';
import { RawText, type Value } from '../format/datum.js';
import { BLOB_KIND, INLINE_CODE } from '../format/spec.js';
import { payloadSize, valueKind } from '../format/value-code.js';
import { decodeValue } from '../format/value-parts.js';
import { type FileSpool, valueSpool } from '../io/spool.js';

export class FieldSpool extends ValueCollector {
  constructor(
    memory: number | undefined,
    private readonly held: FileSpool = valueSpool(memory),
  ) {
    super(0, held);
  }

  /** Each call of the result gives the next field. */
  replay(): () => Value {
    const codes = this.finish();
    const read = this.held.replay();
    let next = 0;
    return () => {
      const code = codes[next++];
      if (next === codes.length) free(codes);
      const payload = Buffer.allocUnsafe(payloadSize(code));
      read(payload, 0, payload.length);
      if (code < INLINE_CODE) return decodeValue(code, payload, 0);
      return valueKind(code) === BLOB_KIND ? payload : new RawText(payload);
    };
  }

  close(): void {
    this.held.close();
  }
}
