/** An image as C source, for linking into flash. */
import { LowtreeError } from '../errors.js';

const BYTES_A_LINE = 20;
const LITERALS = Array.from({ length: 256 }, (_, byte) => `0x${byte.toString(16).padStart(2, '0')},`);

/** The default name of a layout's array. The prefix keeps it clear of C's keywords. */
export function arrayName(layout: string): string {
  return `lowtree_${layout.replace(/\W/g, '_')}_image`;
}

export function* cArray(name: string, size: number, pages: Iterable<Uint8Array>): Iterable<string> {
  if (!/^[A-Za-z_]\w*$/.test(name))
    throw new LowtreeError('invalid-argument', `"${name}" is not a C identifier`);
  yield `/* A lowtree image. */\nconst unsigned long ${name}_size = ${size}UL;\nconst unsigned char ${name}[${size}] = {\n`;
  for (const page of pages) {
    let text = '';
    for (let at = 0; at < page.length; at++) {
      text += LITERALS[page[at]] + ((at + 1) % BYTES_A_LINE === 0 || at + 1 === page.length ? '\n' : '');
    }
    yield text;
  }
  yield '};\n';
}
