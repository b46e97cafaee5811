/** Reads pages through a few windows that widen while they are read in sequence, to save system calls. */
import { readAt } from '../../io/files.js';

/** A walk reads leaves, interior pages, overflow and perhaps a table's rows, each from its own part of the file. */
const WINDOWS = 6;
const WINDOW_BYTES = 1 << 18;
/** A read this many pages past a window still counts as sequential: other kinds of page lie between leaves. */
const GAP_PAGES = 2;

interface Window {
  bytes: Uint8Array;
  /** The offsets in the file that it holds. */
  start: number;
  end: number;
}

export class ReadAhead {
  /** The most recently used first. */
  private readonly windows: Window[] = Array.from({ length: WINDOWS }, () => ({
    bytes: new Uint8Array(WINDOW_BYTES),
    start: 0,
    end: 0,
  }));

  /** No window that starts before `lockOffset` reaches it: on Windows, locked bytes cannot be read. */
  constructor(
    private readonly fd: number,
    private readonly pageSize: number,
    private readonly lockOffset: number = Infinity,
  ) {}

  /** The start of the page at `offset`, valid until the next call. It is short only at the end of the file. */
  read(offset: number, length: number): Uint8Array {
    const { windows, pageSize, lockOffset } = this;
    let index = windows.findIndex(({ start, end }) => offset >= start && offset < end);
    if (index < 0) {
      const continued = windows.findIndex(({ end }) => offset >= end && offset <= end + GAP_PAGES * pageSize);
      index = continued < 0 ? WINDOWS - 1 : continued;
      const window = windows[index];
      const wanted = continued < 0 ? 0 : Math.min(WINDOW_BYTES, 2 * (window.end - window.start));
      const wholePages = Math.max(pageSize, wanted - (wanted % pageSize));
      const size = offset < lockOffset ? Math.min(wholePages, lockOffset - offset) : wholePages;
      window.start = offset;
      window.end = offset + readAt(this.fd, window.bytes, size, offset);
    }
    if (index > 0) windows.unshift(...windows.splice(index, 1));
    const { bytes, start, end } = windows[0];
    return bytes.subarray(offset - start, Math.min(offset + length, end) - start);
  }
}
