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
/**
 * Latin letters; apostrophes and accents; Thai and Lao's joined letters; more Latin; spaces and punctuation; Hangul's
 * letters; ligatures; full and half width.
 */
const COMMONLY_TYPED = [
  [0x80, 0x24f],
  [0x2b9, 0x2bf],
  [0x300, 0x36f],
  [0xe33, 0xe33],
  [0xeb3, 0xeb3],
  [0xedc, 0xedd],
  [0x1e00, 0x1eff],
  [0x2000, 0x2026],
  [0x202f, 0x202f],
  [0x2212, 0x2212],
  [0x3131, 0x3163],
  [0xfb00, 0xfb06],
  [0xff01, 0xff9f],
];
const VARIATION_SELECTORS = [0xfe00, 0xfe0f];
/** The ideographic space, and both sets of variation selectors. */
const TYPED_WITH_IDEOGRAPHS = [[0x3000, 0x3000], VARIATION_SELECTORS, [0xe0100, 0xe01ef]];
/** Radicals and compatibility ideographs, which look like ordinary ones. Text copied from a PDF often has them. */
const IDEOGRAPH_FORMS = [
  [0x2e80, 0x2fdf],
  [0xf900, 0xfaff],
  [0x2f800, 0x2fa1f],
];
/** Below this, what Unicode calls emoji are digits and signs such as ©. */
const FIRST_SYMBOL = 0x2000;
/** It only stretches an Arabic word. */
const TATWEEL = 0x640;

/** Upper case spells it as a letter, so it is no accent. */
const IOTA_SUBSCRIPT = 0x345;

/** What people type, and the characters that they type it for, although Unicode does not equate them. */
const TYPED_AS: Record<string, string> = {
  "'": '‘’‚‛′‵´ʹʻʼʽʾʿˈꞌ΄᾽᾿՚׳',
  '"': '“”„‟ʺˮ״',
  '-': '‐‒–—―−⁃֊־⸗゠',
  // Letters with a stroke, and ligatures.
  ...{ a: 'ⱥ', b: 'ƀ', c: 'ȼ', d: 'đð', e: 'ɇ', g: 'ǥ', h: 'ħ', i: 'ɨ', j: 'ɉ', l: 'łƚ', o: 'ø', r: 'ɍ' },
  ...{ t: 'ŧⱦ', u: 'ʉ', y: 'ɏ', z: 'ƶ', ae: 'æ', oe: 'œ' },
  // Arabic's alef, kaf, heh, teh marbuta and yeh, for their other forms and those of Persian and Urdu.
  '\u0627': '\u0671',
  '\u0643': '\u06a9',
  '\u0647': '\u06c1\u06d5',
  '\u0629': '\u06c3',
  '\u064a': '\u0649\u06cc',
  // A consonant and its virama, for Bengali's khanda ta, and Malayalam's chillus and dot reph. The joiner that followed
  // them in the older spelling is dropped.
  '\u09a4\u09cd': '\u09ce',
  ...{ '\u0d15\u0d4d': '\u0d7f', '\u0d23\u0d4d': '\u0d7a', '\u0d28\u0d4d': '\u0d7b' },
  ...{ '\u0d2e\u0d4d': '\u0d54', '\u0d2f\u0d4d': '\u0d55', '\u0d30\u0d4d': '\u0d7c\u0d4e' },
  ...{ '\u0d32\u0d4d': '\u0d7d', '\u0d33\u0d4d': '\u0d7e', '\u0d34\u0d4d': '\u0d56' },
  // Sara e twice, for sara ae, in Thai and in Lao.
  '\u0e40\u0e40': '\u0e41',
  '\u0ec0\u0ec0': '\u0ec1',
};
const REPLACEMENTS = new Map(
  Object.entries(TYPED_AS).flatMap(([typed, all]) => Array.from(all, (one) => [one, typed] as const)),
);
// The digits of Arabic, and those of Persian.
for (let digit = 0; digit < 10; digit++)
  for (const zero of [0x660, 0x6f0]) REPLACEMENTS.set(String.fromCharCode(zero + digit), String(digit));
/**
 * The two halves of sara am, in Thai and in Lao. People type a tone mark before, between or after them, so they count
 * as marks whose classes are above all others.
 */
const ADDED_CLASSES = new Map([[0xe4d, 254], [0xe32, 255], [0xecd, 254], [0xeb2, 255]]); // prettier-ignore
const KATAKANA = /[\u30a1-\u30f6\u30fd\u30fe]/;
const KATAKANA_TO_HIRAGANA = 0x60;
/** Lets most characters skip `foldOnce`. */
const MAY_CHANGE = /[\p{Changes_When_NFKC_Casefolded}\p{Cased}\p{M}\p{Lm}\p{Script=Katakana}]/u;

const isWithin = (ranges: number[][], code: number): boolean =>
  ranges.some(([first, last]) => code >= first && code <= last);

function isDropped(character: string): boolean {
  const code = character.codePointAt(0)!;
  if (code === IOTA_SUBSCRIPT) return false;
  if (code === TATWEEL || /\p{Default_Ignorable_Code_Point}/u.test(character)) return true;
  return /\p{M}/u.test(character) && isWithin(ACCENT_BLOCKS, code);
}

function foldOnce(text: string): string {
  // NFKD would make a space of the accents that stand for apostrophes.
  const typed = Array.from(text.normalize('NFD'), (character) => REPLACEMENTS.get(character) ?? character);
  const letters = Array.from(typed.join('').normalize('NFKD'), (character) => {
    if (isDropped(character)) return '';
    if (KATAKANA.test(character)) return String.fromCharCode(character.charCodeAt(0) - KATAKANA_TO_HIRAGANA);
    // Going by way of the capital is what makes ß ss, ς σ and ı i.
    return character.toUpperCase().toLowerCase();
  });
  return letters.join('');
}

/** The code points that a character folds to. */
export function foldCharacter(code: number): number[] {
  let text = String.fromCodePoint(code);
  if (!MAY_CHANGE.test(text) && !REPLACEMENTS.has(text) && text.normalize('NFD') === text) return [code];
  for (let before = ''; text !== before;) text = foldOnce((before = text));
  return Array.from(text, (character) => character.codePointAt(0)!);
}

export function inEachCase(code: number): number[] {
  const text = String.fromCodePoint(code);
  return Array.from(text + text.toUpperCase() + text.toLowerCase(), (character) => character.codePointAt(0)!);
}

const isIdeograph = (code: number): boolean => /\p{Unified_Ideograph}/u.test(String.fromCodePoint(code));
const isEmoji = (code: number): boolean =>
  code >= FIRST_SYMBOL && /\p{Emoji}/u.test(String.fromCodePoint(code));

/**
 * Makes the test of whether a small table should have a character that no key has: capitals and letters with accents,
 * and what keyboards and word processors make. `used` has the characters of the folded keys. In the test, `start`
 * begins the character's fold, and `inScript` says that the keys use its script.
 */
export function commonlyTypedWith(
  used: Set<number>,
): (code: number, start: number | undefined, inScript: boolean) => boolean {
  const ranges = [
    ...COMMONLY_TYPED,
    ...([...used].some(isIdeograph)
      ? TYPED_WITH_IDEOGRAPHS
      : [...used].some(isEmoji)
        ? [VARIATION_SELECTORS]
        : []),
  ];
  return (code, start, inScript) => {
    if (isWithin(ranges, code)) return true;
    if (isWithin(IDEOGRAPH_FORMS, code)) return used.has(start!);
    const text = String.fromCodePoint(code);
    const isStyled = text.normalize('NFKD') !== text.normalize('NFD');
    return !isStyled && (inScript || (start !== undefined && start >= 0x80));
  };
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

/** In rising order of class. Made when first needed. */
let oneMarkOfEachClass: string[] | undefined;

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
  if (!hasClass(text)) return ADDED_CLASSES.get(code) ?? 0;
  oneMarkOfEachClass ??= CHANGEABLE.flatMap(([first, last]) =>
    Array.from({ length: last - first + 1 }, (_, i) => String.fromCodePoint(first + i)).filter(hasClass),
  )
    .sort(compareMarks)
    .filter((mark, i, marks) => i === 0 || compareMarks(marks[i - 1], mark) !== 0);
  return 1 + oneMarkOfEachClass.filter((mark) => compareMarks(mark, text) < 0).length;
}
