/** Parses a pattern as SQLite's GLOB reads it. */

/** The first and the last of a run of code points. */
export type Span = [first: number, last: number];

/** A character to match as it is, any text, or one character of a class. `?` is a negated class with no members. */
export type Piece = number | '*' | { spans: Span[]; negated: boolean };

const [STAR, QUESTION, OPEN, CLOSE, CARET, DASH] = Array.from('*?[]^-', (sign) => sign.charCodeAt(0));
export const REPLACEMENT_CHARACTER = 0xfffd;

/** Reads text as SQLite does: up to a zero byte, and with U+FFFD for most of what is not UTF-8. */
export class CharacterReader {
  /** The offset after the character last read. */
  next: number = 0;

  /** The character that starts at `at` with a byte from 0xc0 up. Any lesser byte is a character by itself. */
  long(text: Uint8Array, at: number, end: number): number {
    const lead = text[at++];
    let code = lead & (0x7f >> (Math.clz32(lead ^ 0xff) - 24));
    while (at < end && (text[at] & 0xc0) === 0x80) code = ((code << 6) | (text[at++] & 0x3f)) >>> 0;
    this.next = at;
    const isValid = code >= 0x80 && code >>> 11 !== 0xd800 >> 11 && code >>> 1 !== 0xfffe >> 1;
    return isValid ? code : REPLACEMENT_CHARACTER;
  }

  all(text: Uint8Array): number[] {
    const codes: number[] = [];
    for (let at = 0; at < text.length && text[at] !== 0;) {
      codes.push(text[at] < 0xc0 ? text[at] : this.long(text, at, text.length));
      at = text[at] < 0xc0 ? at + 1 : this.next;
    }
    return codes;
  }
}

/** Gives nothing if a `[` is not closed, since no text then matches. */
export function parsePattern(pattern: Uint8Array): Piece[] | undefined {
  const codes = new CharacterReader().all(pattern);
  const pieces: Piece[] = [];
  for (let at = 0; at < codes.length; at++) {
    if (codes[at] !== OPEN) {
      pieces.push(
        codes[at] === STAR ? '*' : codes[at] === QUESTION ? { spans: [], negated: true } : codes[at],
      );
      continue;
    }
    const negated = codes[at + 1] === CARET;
    const first = at + (negated ? 2 : 1);
    // A `]` that comes first is a member.
    at = codes.indexOf(CLOSE, first + 1);
    if (at < 0) return undefined;
    pieces.push({ spans: spansOf(codes.slice(first, at)), negated });
  }
  return pieces;
}

/** A `-` makes a range only between two members, and not after a `]`. A range that runs backwards keeps its start. */
function spansOf(members: number[]): Span[] {
  const spans: Span[] = [];
  for (let at = 0; at < members.length; at++) {
    const first = members[at];
    if (first !== CLOSE && members[at + 1] === DASH && at + 2 < members.length) at += 2;
    spans.push([first, Math.max(first, members[at])]);
  }
  return spans;
}
