/** Reads a written file back, and proves that each tree holds the source's records in the source's order. */
import { LowtreeError } from '../../errors.js';
import type { Watcher } from '../../watcher.js';
import type { BtreeCell, CellRun } from '../file/btree-page.js';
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

/** Compares the first `count` cells of two runs, those that are adjacent on both sides in one piece. */
function sameRuns(a: CellRun, b: CellRun, count: number): boolean {
  for (let i = a.first, j = b.first, end = i + count; i < end;) {
    const [aEnd, bEnd] = [a.ends[i], b.ends[j]];
    // Equal bytes from the start of a cell are cells of equal lengths, which adjacent ones must then follow.
    const cells = b.adjacent(j, a.adjacent(i, end - i));
    const [aBegin, bBegin] = [a.begins[(i += cells) - 1], b.begins[(j += cells) - 1]];
    if (aEnd - aBegin !== bEnd - bBegin) return false;
    const same =
      cells === 1
        ? sameBytes(a.view, aBegin, b.view, bBegin, aEnd - aBegin)
        : Buffer.compare(a.bytes.subarray(aBegin, aEnd), b.bytes.subarray(bBegin, bEnd)) === 0;
    if (!same) return false;
  }
  return true;
}

export function compareDatabases(
  { file, geometry, map, trees }: FilePlan,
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
  let [done, reported] = [0, 0];
  trees.forEach(({ report, records }, i) => {
    const source = records(oldVisited);
    const copy = new TreeCursor(written, map.numberAt(i), newVisited);
    let same = source.isIndex === copy.isIndex;
    while (same && source.next()) {
      same = copy.next() && sameRecord(source.cell, copy.cell);
      const [a, b] = [source.run?.(geometry), copy.run(geometry)];
      if (same && a && b) {
        const count = Math.min(a.count, b.count);
        same = sameRuns(a, b, count);
        source.skip!(count);
        copy.skip(count);
        done += count;
      }
      if (++done >= reported + RECORDS_A_REPORT)
        watcher.onProgress?.({ stage: 'Comparing records', done: (reported = done), total });
    }
    if (!same || copy.next() || copy.levels !== report.after.levels || copy.pages !== report.after.pages) {
      throw new LowtreeError(
        'changed',
        `the copy of "${report.name}" differs from the source, so nothing was written`,
      );
    }
  });
}
