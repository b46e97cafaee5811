/** Works out from its name and first lines what kind of file this is. */
import { extname } from 'node:path';
import { badInput } from '../../errors.js';
import { option } from '../../messages.js';
import { type Fit, fitDelimiters } from './delimited/dialect.js';
import { isComment } from './header.js';
import { startsAsJson } from './json/shape.js';
import { formatOption, type ImportFormat, type Notify, type ParseSettings } from './options.js';
import { delimiterName, type Sample, sampleRows } from './sample.js';

const EXTENSIONS = new Map<string, ImportFormat>([
  ['.csv', 'csv'],
  ['.tsv', 'tsv'],
  ['.tab', 'tsv'],
  ['.jsonl', 'jsonl'],
  ['.ndjson', 'jsonl'],
  ['.json', 'json'],
]);
/** Text of no stated format may be a table if this share of its lines have the same number of fields. */
const TABLE_SHARE = 0.9;

/** The format that a file's name gives, if any. */
export function namedFormat(name: string): ImportFormat | undefined {
  return EXTENSIONS.get(extname(name.replace(/\.(gz|gzip|dz)$/i, '')).toLowerCase());
}

/** `json` stands for JSON of any shape. */
export function detectFormat(
  name: string,
  sample: Sample,
  settings: ParseSettings,
  notify: Notify,
): ImportFormat {
  if (settings.format) return settings.format;
  const named = namedFormat(name);
  const filled = sample.lines.filter((line) => line.trim() !== '');
  // A file named as TSV that has no tab may be CSV under the wrong name, or have a single column.
  const misnamed = named === 'tsv' && !filled.some((line) => line.includes('\t'));
  if (named && !misnamed) return named;
  if (settings.delimiter !== undefined) return 'csv';
  if (startsAsJson(sample)) return 'json';

  const { ragged, quote = '"' } = settings;
  const fits = fitDelimiters(sample, settings);
  const [best] = fits;
  const isTable = (fit: Fit | undefined): boolean =>
    fit !== undefined &&
    fit.share >= TABLE_SHARE &&
    sampleRows(sample, fit.delimiter, quote)[0].fields.length > 1;
  if (isTable(best) && name === '-' && best.delimiter !== '\t') return 'csv';
  if (isTable(fits.find(({ delimiter }) => delimiter === '\t'))) return 'tsv';
  if (ragged && filled.some((line) => line.trim().includes('\t'))) return 'tsv';
  if (ragged && best) return 'csv';

  const oneField = misnamed ? 'tsv' : 'lines';
  // The reader of a word list has its own notice of tabs.
  const isEven = best?.share >= TABLE_SHARE;
  if (!isEven && !(best?.splitShare >= TABLE_SHARE && best.delimiter !== '\t')) return oneField;
  const needsRagged = !isEven || (settings.headers === false && !isTable(best));
  const choice = `most lines have a ${delimiterName(best.delimiter)}; give ${formatOption(best.delimiter === '\t' ? 'tsv' : 'csv')}${needsRagged ? ` and ${option('ragged', true)}` : ''} if they are columns, or ${formatOption(oneField)} if each line is one field`;
  if (isEven && !isComment(filled[0])) throw badInput(choice);
  notify(`took each line as one field, though ${choice}`);
  return oneField;
}
