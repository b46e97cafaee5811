/** Writes strings in the codes of a trained table. */
import { BIT, Parser } from './parser.js';

/** By token. One with a length of 0 has no code. */
export interface TokenCodes {
  strings: string[];
  lengths: Uint8Array;
  codes: Int32Array;
  usesBeam: boolean;
}

export class TokenWriter {
  readonly parser: Parser;

  constructor(private readonly table: TokenCodes) {
    const costs = Int32Array.from(table.lengths, (length) => BIT * length);
    this.parser = new Parser(table.strings, costs, table.usesBeam);
  }

  /** Writes the parser's last parse at bit `at`, and zeros up to a whole byte. Returns the bit after it. */
  write(target: Uint8Array, at: number): number {
    const { tokens, count } = this.parser;
    const { codes, lengths } = this.table;
    let byte = Math.floor(at / 8);
    let held = at - 8 * byte;
    let bits = held > 0 ? target[byte] >> (8 - held) : 0;
    for (let i = 0; i < count; i++) {
      const token = tokens[i];
      const length = token < 0 ? 8 : lengths[token];
      bits = (bits << length) | (token < 0 ? ~token : codes[token]);
      for (held += length; held >= 8; held -= 8) target[byte++] = bits >> (held - 8);
    }
    if (held > 0) target[byte] = bits << (8 - held);
    return 8 * byte + held;
  }
}
