/** Reads a written file back, and proves that each tree holds the source's records in the source's order. */
import { LowtreeError } from '../../errors.js';
import type { Watcher } from '../../watcher.js';
import type { BtreeCell } from '../file/btree-page.js';
import { TreeCursor } from '../file/cursor.js';
import { VisitedPages, type SqliteFile } from '../file/file.js';
import { RecordReader } from '../file/record.js';
import type { FilePlan } from './file-plan.js';

const RECORDS_A_REPORT = 1 << 16;
const PIECE_BYTES = 1 << 16;

function sameBytes(a: DataView, aStart: number, b: DataView, bStart: number, length: number): boolean {
  if (length < 4) {
    for (let i = 0; i < length; i++) if (a.getUint8(aStart + i) !== b.getUint8(bStart + i)) return false;
    return true;
  }
  const last = length - 4;
  for (let i = 0; i < last; i += 4)
    if (a.getInt32(aStart + i, true) !== b.getInt32(bStart + i, true)) return false;
  return a.getInt32(aStart + last, true) === b.getInt32(bStart + last, true);
}

export function compareDatabases(
  { file, map, trees }: FilePlan,
  written: SqliteFile,
  watcher: Watcher,
): void {
  const [oldReader, newReader] = [new RecordReader(file), new RecordReader(written)];
  const [oldPiece, newPiece] = [new Uint8Array(PIECE_BYTES), new Uint8Array(PIECE_BYTES)];
  const sameRecord = (a: BtreeCell, b: BtreeCell): boolean => {
    const rowid = a.start - a.rowidAt;
    if (a.size !== b.size || rowid !== b.start - b.rowidAt) return false;
    const whole = a.local === a.size && b.local === b.size;
    if (!sameBytes(a.view, a.rowidAt, b.view, b.rowidAt, rowid + (whole ? a.size : 0))) return false;
    if (whole) return true;
    oldReader.open(a);
    newReader.open(b);
    for (let left = a.size; left > 0; left -= PIECE_BYTES) {
      const length = Math.min(left, PIECE_BYTES);
      oldReader.read(oldPiece, 0, length);
      newReader.read(newPiece, 0, length);
      if (Buffer.compare(oldPiece.subarray(0, length), newPiece.subarray(0, length)) !== 0) return false;
    }
    return true;
  };

  const [oldVisited, newVisited] = [new VisitedPages(file), new VisitedPages(written)];
  const total = trees.reduce((sum, { report }) => sum + report.entries, 0);
  let done = 0;
  trees.forEach(({ report, records }, i) => {
    const source = records(oldVisited);
    const copy = new TreeCursor(written, map.numberAt(i), newVisited);
    let same = source.isIndex === copy.isIndex;
    while (same && source.next()) {
      same = copy.next() && sameRecord(source.cell, copy.cell);
      if (++done % RECORDS_A_REPORT === 0) watcher.onProgress?.({ stage: 'Comparing records', done, total });
    }
    if (!same || copy.next() || copy.levels !== report.after.levels || copy.pages !== report.after.pages) {
      throw new LowtreeError(
        'changed',
        `the copy of "${report.name}" differs from the source, so nothing was written`,
      );
    }
  });
}
