/** Finds the numbers that a real, which has 15 to 17 digits, does not hold as they are written. */
import { excerpt } from '../../messages.js';
import type { Notify } from './options.js';

const SAFE_DIGITS = 15;
/** The most that `toPrecision` gives. */
const MOST_DIGITS = 100;

function significantDigits(text: string): string {
  return text.replace(/e.*|\D/gi, '').replace(/^0+|(?<!0)0+$/g, '');
}

export class LostDigits {
  private first: string | undefined;

  /** `real` is what the decimal number `text` became. */
  see(text: string, real: number): void {
    if (this.first || (text.length <= SAFE_DIGITS && !/e/i.test(text))) return;
    const digits = significantDigits(text);
    // Programs print either the shortest digits that name the real, or a fixed number of them.
    const printed = [String(real), real.toPrecision(Math.min(digits.length || 1, MOST_DIGITS))];
    if (!printed.map(significantDigits).includes(digits)) this.first = `${excerpt(text)} became ${real}`;
  }

  report(notify: Notify | undefined): void {
    if (this.first)
      notify?.(
        `some numbers lose digits as reals, and may become equal: ${this.first}; a column of the type text keeps them all`,
      );
  }
}
