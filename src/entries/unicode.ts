/** What the Unicode collation takes each character for, from the platform's Unicode data. */

/** No character outside these decomposes, has a case or is dropped, but for Hangul's syllables, which fold by rule. */
const CHANGEABLE = [
  [0x80, 0x33ff],
  [0xa000, 0xabff],
  [0xf900, 0x12fff],
  [0x16000, 0x16fff],
  [0x1b000, 0x1fbff],
  [0x2f800, 0x2fa1f],
  [0xe0000, 0xe01ef],
] as const;

/** Marks are dropped in these blocks: the general accents, then those of Cyrillic, Hebrew and Arabic. */
const ACCENT_BLOCKS = [
  [0x300, 0x36f],
  [0x1ab0, 0x1aff],
  [0x1dc0, 0x1dff],
  [0x20d0, 0x20ff],
  [0xfe20, 0xfe2f],
  [0x483, 0x489],
  [0x2de0, 0x2dff],
  [0xa66f, 0xa69f],
  [0x591, 0x6ff],
  [0x898, 0x8ff],
  [0xfb1e, 0xfb1e],
];
/** It only stretches an Arabic word. */
const TATWEEL = 0x640;

/** Letters that people type as others, although Unicode does not decompose them. */
const PLAIN_LETTERS: Record<string, string> = { ø: 'o', ł: 'l', đ: 'd', æ: 'ae', œ: 'oe', ς: 'σ' };
const KATAKANA = /[\u30a1-\u30f6\u30fd\u30fe]/;
const KATAKANA_TO_HIRAGANA = 0x60;
/** Spares most characters the work below. */
const MAY_CHANGE = /[\p{Changes_When_NFKC_Casefolded}\p{Cased}\p{M}\p{Lm}\p{Script=Katakana}]/u;

function isDropped(character: string): boolean {
  const code = character.codePointAt(0)!;
  if (code === TATWEEL || /\p{Default_Ignorable_Code_Point}/u.test(character)) return true;
  return /\p{M}/u.test(character) && ACCENT_BLOCKS.some(([first, last]) => code >= first && code <= last);
}

function foldOnce(text: string): string {
  const letters = Array.from(text.normalize('NFKD'), (character) => {
    if (isDropped(character)) return '';
    if (KATAKANA.test(character)) return String.fromCharCode(character.charCodeAt(0) - KATAKANA_TO_HIRAGANA);
    // Going by way of the capital is what makes ß ss, and ı i.
    return PLAIN_LETTERS[character] ?? character.toUpperCase().toLowerCase();
  });
  return letters.join('');
}

/** The code points that a character folds to. */
export function foldCharacter(code: number): number[] {
  let text = String.fromCodePoint(code);
  if (!MAY_CHANGE.test(text) && text.normalize('NFD') === text) return [code];
  for (let before = ''; text !== before;) text = foldOnce((before = text));
  return Array.from(text, (character) => character.codePointAt(0)!);
}

let changes: Map<number, number[]> | undefined;

/** Every character that folds to something else, Hangul's syllables apart. Found when first needed. */
export function allChanges(): ReadonlyMap<number, number[]> {
  if (changes) return changes;
  changes = new Map();
  for (const [first, last] of CHANGEABLE) {
    for (let code = first; code <= last; code++) {
      const folded = foldCharacter(code);
      if (folded.length !== 1 || folded[0] !== code) changes.set(code, folded);
    }
  }
  return changes;
}

/** One mark of each combining class, in rising order. Made when first needed. */
let ladder: string[] | undefined;

/** JavaScript does not tell a mark's class, but normalising a pair shows which is the higher. */
function compareMarks(a: string, b: string): number {
  return Number((a + b).normalize('NFD') !== a + b) - Number((b + a).normalize('NFD') !== b + a);
}

/** Marks of the lowest class and of the highest: every mark with a class is reordered beside one of them. */
const EXTREME_MARKS = ['\u0334', '\u0345'];

function hasClass(text: string): boolean {
  return (
    /\p{M}/u.test(text) &&
    text.normalize('NFD') === text &&
    EXTREME_MARKS.some((mark) => compareMarks(text, mark) !== 0)
  );
}

/** 0 for a character that normalisation never reorders. Otherwise a number that rises with its combining class. */
export function combiningClass(code: number): number {
  const text = String.fromCodePoint(code);
  if (!hasClass(text)) return 0;
  ladder ??= CHANGEABLE.flatMap(([first, last]) =>
    Array.from({ length: last - first + 1 }, (_, i) => String.fromCodePoint(first + i)).filter(hasClass),
  )
    .sort(compareMarks)
    .filter((mark, i, marks) => i === 0 || compareMarks(marks[i - 1], mark) !== 0);
  return 1 + ladder.filter((mark) => compareMarks(mark, text) < 0).length;
}
