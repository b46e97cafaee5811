/** `lowtree/reader`: reads images in browsers, workers and Node, with no built-in or native dependency. */
export { type ErrorCode, LowtreeError } from './errors.js';
export { type AsyncOptions, type AsyncReader, type ByteSource, openSource } from './readers/async-reader.js';
export { type Entry, type Key, RawText, type Value } from './format/datum.js';
export { type HttpOptions, openUrl } from './readers/http-source.js';
export type { ImageInfo } from './readers/image.js';
export type { ScanOptions } from './readers/range.js';
export { openImage, type Reader } from './readers/sync-reader.js';
