/** `lowtree/reader`: reads images in browsers, workers and Node, with no built-in or native dependency. */
export { type ErrorCode, LowtreeError } from './errors.js';
export {
  type AnyEntry,
  type AnyKey,
  type Entry,
  type Key,
  type Parts,
  RawText,
  type Value,
} from './format/datum.js';
export type { Metadata } from './format/front.js';
export type { Collation, KeyType } from './format/spec.js';
export type { Guides } from './planner/model.js';
export { type AsyncOptions, type AsyncReader, type ByteSource, openSource } from './readers/async-reader.js';
export type { Completion } from './readers/complete.js';
export type { HttpOptions } from './readers/http/client.js';
export type { GivenHeaders } from './readers/http/headers.js';
export { openUrl } from './readers/http/open-url.js';
export type { ImageInfo } from './readers/image.js';
export type { ScanOptions } from './readers/range.js';
export type { Suggestion, SuggestOptions } from './readers/suggest.js';
export { openImage, type Reader } from './readers/sync-reader.js';
