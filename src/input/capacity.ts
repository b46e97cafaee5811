/** How many entries a layout can have here. Their keys and values can wait on disk, but their arrays cannot. */
import { LowtreeError, withReason } from '../errors.js';
import { MAX_ENTRIES } from '../format/spec.js';
import { memoryLimit } from '../io/memory.js';
import { formatCount } from '../messages.js';

/** Lengths, common prefixes and the planner's sums; and a value's code and place. */
const BYTES_AN_ENTRY = { set: 24, withValues: 36 };
/** Node itself, and the buffers. */
const FIXED_BYTES = 150e6;
/** So many entries fit wherever Node runs, which spares small jobs a look at the system's limits. */
const FEW_ENTRIES = 100_000;

const bytesAnEntry = (hasValues: boolean): number => BYTES_AN_ENTRY[hasValues ? 'withValues' : 'set'];

export function mostEntries(hasValues: boolean): number {
  const fitting = Math.floor((memoryLimit() - FIXED_BYTES) / bytesAnEntry(hasValues));
  return Math.min(MAX_ENTRIES, Math.max(FEW_ENTRIES, fitting));
}

/** Refuses a source that has at least `count` entries, if that is too many. */
export function requireCapacity(count: number, hasValues: boolean): void {
  const split = 'split the source into several layouts';
  if (count > MAX_ENTRIES)
    throw new LowtreeError('limit', `a layout holds at most ${formatCount(MAX_ENTRIES)} entries; ${split}`);
  if (count <= FEW_ENTRIES || count <= mostEntries(hasValues)) return;
  const megabytes = (bytes: number): string => `${formatCount(Math.ceil(bytes / 1e6))} MB`;
  const each = bytesAnEntry(hasValues);
  const message =
    `there is not enough memory for ${formatCount(count)} entries or more: they need ${each} bytes each and ` +
    `${megabytes(FIXED_BYTES)} besides, and this process may use ${megabytes(memoryLimit())}; allow it ` +
    `${megabytes(FIXED_BYTES + each * count)} or more, or ${split} of at most ${formatCount(mostEntries(hasValues))}`;
  throw withReason('out-of-memory', new LowtreeError('limit', message));
}
