/** What the tests of damaged images share. */
import { checkImage } from '../../src/checker/checker.js';
import { crc32, seal } from '../../src/format/checksum.js';
import { LowtreeError } from '../../src/index.js';
import { bytesSource } from '../../src/readers/sync-reader.js';

/** The result, or nothing if it is refused as damage. Any other error fails the test. */
export async function unlessRefused(work) {
  try {
    return await work();
  } catch (error) {
    if (error instanceof LowtreeError) return undefined;
    throw error;
  }
}

export const violations = (bytes) => checkImage(bytesSource(bytes)).violations;

/** Makes every checksum valid again, given the header from before the damage. */
export function resealed(bytes, { rootPage, pages, pageSize, id }) {
  const tableBytes = bytes[8] === 1 ? 9 * bytes[15] : Math.min(bytes.readUInt32LE(52), bytes.length - 64);
  bytes.writeUInt32LE(crc32(bytes.subarray(64), tableBytes), 48);
  bytes.writeUInt32LE(crc32(bytes, 60), 60);
  for (let page = rootPage; page < pages; page++)
    seal(bytes.subarray(page * pageSize, (page + 1) * pageSize), page, id);
  return bytes;
}
