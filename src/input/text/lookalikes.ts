/** Files that can be read as a word list or a table, but were probably meant as something else. */
import { option } from '../../messages.js';
import { isComment, isEvidentHeader } from './header.js';
import { formatOption } from './options.js';
import { type Sample, sampleRows } from './sample.js';

const CONVERT = 'convert it to StarDict, as PyGlossary does, and give the .ifo file';
const BABYLON = [
  "a dictionary in Babylon's source format",
  'convert it to StarDict, as babylon in stardict-tools does, and give the .ifo file',
] as const;
/** Each with a line that only that format has. */
const FORMATS: [line: RegExp, format: string, remedy: string][] = [
  [
    /^<\/>\s*$/,
    "MDict's source text",
    'compile it to .mdx, convert that to StarDict with PyGlossary, and give the .ifo file',
  ],
  [/^\s*(<\?xml[^>]*>\s*)?<(!DOCTYPE )?xdxf\b/, 'an XDXF dictionary', CONVERT],
  [/^#(NAME|(INDEX|CONTENTS)_LANGUAGE)\s+"|^\s+\[(m\d|trn)\]/, "a dictionary in Lingvo's DSL", CONVERT],
  [/^#(stripmethod|sametypesequence|bookname)=|^### Glossary (title|section):/, ...BABYLON],
  [/^\S+ \S+ \[[^\]]+\] \/.+\/\s*$/, 'CC-CEDICT', CONVERT],
  [/^\S+ \[[^\]]+\] \/.+\/\s*$/, 'EDICT', 'convert it to CSV'],
  [/^\s*<\?xml\s/, 'XML', `convert it to CSV or, if it is a dictionary, ${CONVERT}`],
];
/** A line may be an exception in this share of them. */
const EXCEPTIONS = 0.1;

function shareOf(lines: string[], pattern: RegExp): number {
  return lines.filter((line) => pattern.test(line)).length / lines.length;
}

/** Metadata at the top or, with no header, many alternative forms or escaped line ends. */
function isTabfile(lines: string[], sample: Sample): boolean {
  if (shareOf(lines, /^[^\t]+\t[^\t]*$/) < 1 - EXCEPTIONS) return false;
  if (/^##\w+\t/.test(lines[0])) return true;
  const marked = shareOf(lines, /^[^\t]*[^\s|]\|[^\s|]|\t(?:[^\\]*\\n)+[^\\]*$/);
  return marked >= EXCEPTIONS && !isEvidentHeader(sampleRows(sample, '\t', false));
}

/** Entries between blank lines, each a line of words and then its article, and some with bars between several words. */
function isBabylon({ lines }: Sample): boolean {
  const entries = lines
    .join('\n')
    .trim()
    .split(/\n\s*\n/)
    .filter((entry) => !entry.startsWith('#'));
  return (
    entries.length > 1 &&
    shareOf(entries, /^[^\t\n]+\n.+$/) >= 1 - EXCEPTIONS &&
    shareOf(entries, /^.*[^\s|]\|[^\s|].*\n[^|]*$/) >= EXCEPTIONS
  );
}

/** It starts with "@ headword", and has other lines below those. */
function isKobo(lines: string[]): boolean {
  return /^@ \S/.test(lines[0]) && lines.some((line) => !line.startsWith('@'));
}

/** Two of its three signs: the name, a count at the top, and words with flags. */
function isHunspell(lines: string[], name: string): boolean {
  const signs = [
    /\.dic(\.gz)?$/i.test(name),
    /^\s*[1-9]\d*\s*(\s#.*)?$/.test(lines[0]),
    shareOf(lines.slice(1), /\p{L}\/[^\s/]+(\s|$)/u) >= EXCEPTIONS,
  ];
  return signs.filter(Boolean).length >= 2 && shareOf(lines.slice(1), /\p{L}/u) > 0.5;
}

/** A word and a number, perhaps with a tag after it; or a count and a word, as from `uniq -c`. */
const COUNTED_WORDS = [
  /^(?<word>[^\s:]+)(?<gap> +|:)-?\d[\d.e-]*( [a-z]+)?\s*$/,
  /^(?<indent> *)\d+(?<gap> +)(?<word>\S+)\s*$/,
];

/** How to separate the word and the number in such lines. A list such as "room 1", "room 2" repeats its words. */
function countRemedy(lines: string[], pattern: RegExp): string | undefined {
  const pairs = lines.map((line) => pattern.exec(line)?.groups).filter((pair) => pair !== undefined);
  const words = new Set(pairs.map(({ word }) => word).filter((word) => !/^[\d.]{1,15}$/.test(word)));
  if (pairs.length < (1 - EXCEPTIONS) * lines.length || words.size <= Math.max(1, pairs.length / 2))
    return undefined;
  const [delimiter] = pairs[0].gap;
  const isAligned = pairs.some(({ indent, gap }) => indent || gap.length > 1);
  const options = `${option('delimiter', delimiter, `--delimiter '${delimiter}'`)} and ${option('headers', false)}`;
  return `${isAligned ? `remove the extra spaces, as "awk '{$1=$1};1'" does, and ` : ''}separate them with ${options}`;
}

/** A notice that says what the file seems to be, and what to do. */
export function lookalikeNotice(name: string, sample: Sample): string | undefined {
  const lines = sample.lines.map((line) => line.slice(0, 2000)).filter((line) => line.trim() !== '');
  const seems = (format: string, remedy: string, plain: 'lines' | 'tsv' = 'lines'): string =>
    `the input seems to be ${format}; ${remedy}, or give ${formatOption(plain)} if ${plain === 'tsv' ? 'it is a plain table' : 'each line is one key'}`;
  const known = FORMATS.find(([mark]) => lines.some((line) => mark.test(line)));
  if (known) return seems(known[1], known[2]);
  if (lines.length === 0) return undefined;
  if (isKobo(lines)) return seems("a dictionary in Kobo's dictfile format", CONVERT);
  if (isBabylon(sample)) return seems(...BABYLON);
  const uncommented = lines.filter((line) => !isComment(line));
  if (isHunspell(uncommented, name))
    return seems(
      'a Hunspell dictionary, with a count and flags',
      'make a plain list of it with "unmunch FILE.dic FILE.aff"',
    );
  if (isTabfile(lines, sample))
    return seems(
      "a dictionary in PyGlossary's tab-separated format",
      `read it with ${option('tabfile', true)}`,
      'tsv',
    );
  const remedy = COUNTED_WORDS.map((pattern) => countRemedy(uncommented, pattern)).find(Boolean);
  return remedy && seems('keys with a number beside each', remedy);
}

/** A notice, if these keys are addresses or numbers that are out of order as text. Padded with zeros, they are not. */
export function textOrderNotice(column: string, keys: string[]): string | undefined {
  const address =
    /^((0|[1-9]\d{0,2})(\.(0|[1-9]\d{0,2})){3}|(?=.*::|(.*:){7}(.*:)?\w{3}|(\w+:){7}\w$)[\da-f:.]{2,45})(\/\d+)?$/i;
  const isPadded = (key: string): boolean => /^(\w{4}:){7}\w{4}$/.test(key);
  // Identifiers of one length are in order, but from 30 digits on they are IPv6 addresses, which differ in length.
  const isWide = keys.some(({ length }) => length >= 30 || (length >= 20 && length !== keys[0].length));
  const holds =
    shareOf(keys, address) >= 1 - EXCEPTIONS && !keys.every(isPadded)
      ? 'IP addresses'
      : isWide && shareOf(keys, /^(0|[1-9]\d*)$/) === 1 && 'integers beyond 64 bits';
  if (!holds) return undefined;
  return `the column "${column}" holds ${holds}, which sort as text, so lookups of ranges would go wrong; "IP address ranges" in docs/importing.md has a recipe for IPv4 and IPv6, and ${option('type', undefined, `--type ${column}=text`)} confirms that they are text`;
}
