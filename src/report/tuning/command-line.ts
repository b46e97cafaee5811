/** Options as the command's flags, and a command as the line that one would type. */

/** The options that have a `--no-` flag. The others are off unless they are given. */
const NEGATED = ['dense', 'headers', 'quotes'];

function columnList(names: string[]): string {
  const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;
  return names.map((name) => (/[,"]|^\s|\s$/.test(name) ? quoted(name) : name)).join(',');
}

function flagWords(name: string, value: unknown): string[] {
  if (value === undefined || value === null || typeof value === 'function') return [];
  if (name === 'inputFormat') return [value === 'json' || value === 'jsonl' ? '--nl' : `--${value}`];
  if (name === 'quote') return value === false ? ['--no-quotes'] : ['--quotechar', String(value)];
  const flag = `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  if (value === false) return NEGATED.includes(name) ? [`--no-${name}`] : [];
  if (value === true) return name === 'quotes' ? [] : [flag];
  if (name === 'keys' || name === 'values') return [flag, columnList(value as string[])];
  if (Array.isArray(value)) return value.flatMap((item) => [flag, String(item)]);
  if (typeof value === 'object') return Object.entries(value).flatMap((pair) => [flag, pair.join('=')]);
  return [flag, String(value)];
}

/** Quotes for a POSIX shell or, on Windows, for PowerShell, in the way that cmd shares wherever there is one. */
export function shellWord(word: string, isWindows: boolean): string {
  if (!isWindows) return /^[\w./:,+-][\w./:,+=-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  if (/^[\w./:\\-]+$/.test(word)) return word;
  // PowerShell takes typographic quotes for plain ones.
  return /["“”„$`%!]|\\$/.test(word) ? `'${word.replace(/['‘’‚‛]/g, '$&$&')}'` : `"${word}"`;
}

export function commandLine(
  command: string,
  operands: string[],
  options: Record<string, unknown>,
  isWindows: boolean = process.platform === 'win32',
): string {
  const flags = Object.entries(options).flatMap(([name, value]) => flagWords(name, value));
  const looksLikeFlag = operands.some((operand) => /^-./s.test(operand));
  const words = looksLikeFlag ? [...flags, '--', ...operands] : [...operands, ...flags];
  return ['lowtree', command, ...words].map((word) => shellWord(word, isWindows)).join(' ');
}
