/**
 * Distributes strings into buckets that follow each other in order and each fit the processor's cache. It reads them once
 * from first to last, where sorting them as they lie would miss the cache at nearly every step.
 */
import { newLengths } from '../../arrays.js';
import { copySpan, dataView } from '../../format/bytes.js';
import { COPY_STEP, copyFast } from '../fields.js';
import type { ByteStrings } from '../adjacent.js';
import { free } from '../free.js';
import { StringSorter } from './string-sort.js';

export interface Buckets {
  /** The strings, bucket by bucket, and within each as they came. */
  strings: ByteStrings;
  /** Bucket i is the strings from `bounds[i]` up to `bounds[i + 1]`. */
  bounds: Uint32Array;
  /** For each of these strings, its index among those given. */
  places: Uint32Array | undefined;
}

/** A bucket's number must fit in a byte. Writing to more buckets at once would also miss the cache. */
const MOST_BUCKETS = 256;
const STRINGS_A_BUCKET = 2048;
const SAMPLES_A_BUCKET = 32;
/** A node of the trie has a link for a string that ends there, and one for each byte. */
const LINKS = 257;
const MOST_NODES = 4096;

/** Evenly spread, but with no period that the strings could share. */
function sampleOf({ bytes, offsets }: ByteStrings, size: number): ByteStrings {
  const count = offsets.length - 1;
  const picks = Array.from({ length: size }, (_, i) => Math.floor(((i * Math.SQRT2) % 1) * count));
  const lengthOf = (pick: number): number => Math.min(MOST_NODES, offsets[pick + 1] - offsets[pick]);
  const sample = {
    bytes: new Uint8Array(picks.reduce((sum, pick) => sum + lengthOf(pick), 0)),
    offsets: new Uint32Array(size + 1),
  };
  picks.forEach((pick, i) => {
    sample.bytes.set(bytes.subarray(offsets[pick], offsets[pick] + lengthOf(pick)), sample.offsets[i]);
    sample.offsets[i + 1] = sample.offsets[i] + lengthOf(pick);
  });
  return sample;
}

/** Short prefixes, in rising order, that divide the strings into buckets of about equal size. */
function splittersOf(strings: ByteStrings, buckets: number): Uint8Array[] {
  const size = buckets * SAMPLES_A_BUCKET;
  const sample = sampleOf(strings, size);
  const [common, repeats] = [newLengths(size, strings.longest), new Uint8Array(size)];
  const order = new StringSorter(sample, { common, repeats }, size).sort(0, size);
  const splitters: Uint8Array[] = [];
  for (let first = SAMPLES_A_BUCKET / 2; first + SAMPLES_A_BUCKET <= size; first += SAMPLES_A_BUCKET) {
    let best = -1;
    for (let i = first; i < first + SAMPLES_A_BUCKET; i++)
      if (!repeats[i] && (best < 0 || common[i] < common[best])) best = i;
    if (best < 0) continue;
    const start = sample.offsets[order[best]];
    splitters.push(sample.bytes.subarray(start, start + common[best] + 1));
  }
  return splitters;
}

/** A link is a bucket or, if negative, minus where a node's links start. A bucket starts at its splitter. */
function trieOf(splitters: Uint8Array[]): Int32Array {
  const nodes = Math.min(
    MOST_NODES,
    splitters.reduce((sum, { length }) => sum + length, 1),
  );
  const trie = new Int32Array(nodes * LINKS);
  let used = LINKS;
  let bucket = 0;
  for (const splitter of splitters) {
    if (used + (splitter.length - 1) * LINKS > trie.length) continue;
    bucket++;
    let node = 0;
    splitter.forEach((byte, i) => {
      const link = node + 1 + byte;
      const isLast = i === splitter.length - 1;
      trie.fill(bucket, isLast ? link : link + 1, node + LINKS);
      if (!isLast && trie[link] >= 0) {
        trie.fill(trie[link], used, used + LINKS);
        trie[link] = -used;
        used += LINKS;
      }
      node = -trie[link];
    });
  }
  return trie;
}

/** Also adds each bucket's strings and bytes to the element after its own in `counts` and `sizes`. */
function classify(
  { bytes, offsets }: ByteStrings,
  trie: Int32Array,
  counts: Uint32Array,
  sizes: Uint32Array,
): Uint8Array {
  const buckets = new Uint8Array(offsets.length - 1);
  for (let i = 0; i < buckets.length; i++) {
    const end = offsets[i + 1];
    let link = 0;
    let at = offsets[i];
    do link = trie[(at < end ? bytes[at++] + 1 : 0) - link];
    while (link < 0);
    buckets[i] = link;
    counts[link + 1]++;
    sizes[link + 1] += end - offsets[i];
  }
  return buckets;
}

function scatter(
  from: ByteStrings,
  buckets: Uint8Array,
  { strings: to, bounds, places }: Buckets,
  starts: Uint32Array,
): void {
  const [source, target] = [dataView(from.bytes), dataView(to.bytes)];
  const [nextString, nextByte] = [bounds.slice(), starts.slice()];
  const size = from.bytes.length;
  for (let i = 0; i < buckets.length; i++) {
    const bucket = buckets[i];
    const string = nextString[bucket]++;
    const at = (to.offsets[string] = nextByte[bucket]);
    const start = from.offsets[i];
    const end = from.offsets[i + 1];
    if (places) places[string] = i;
    nextByte[bucket] = at + end - start;
    // A copy must not run into the next bucket.
    if (nextByte[bucket] + COPY_STEP > starts[bucket + 1]) copySpan(source, start, end, target, at);
    else copyFast(source, start, end, target, at, size);
  }
}

/** The buckets take the start of `spare`. */
export function fillBuckets(given: ByteStrings, spare: Uint8Array, keepsPlaces: boolean): Buckets {
  const count = given.offsets.length - 1;
  const wanted = Math.min(MOST_BUCKETS, Math.ceil(count / STRINGS_A_BUCKET));
  const [bounds, starts] = [new Uint32Array(wanted + 1), new Uint32Array(wanted + 1)];
  const buckets = classify(given, trieOf(splittersOf(given, wanted)), bounds, starts);
  for (let bucket = 0; bucket < wanted; bucket++) {
    bounds[bucket + 1] += bounds[bucket];
    starts[bucket + 1] += starts[bucket];
  }
  const strings = { bytes: spare.subarray(0, given.bytes.length), offsets: new Uint32Array(count + 1) };
  strings.offsets[count] = given.bytes.length;
  const filled = { strings, bounds, places: keepsPlaces ? new Uint32Array(count) : undefined };
  scatter(given, buckets, filled, starts);
  free(buckets);
  return filled;
}
