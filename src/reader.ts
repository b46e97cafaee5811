/** `lowtree/reader`: reads images in browsers, workers and Node, with no built-in or native dependency. */
export { type ErrorCode, LowtreeError } from './errors.js';
export { type AsyncOptions, type AsyncReader, type ByteSource, openSource } from './format/async-reader.js';
export { type Entry, type Key, RawText, type Value } from './format/datum.js';
export { type HttpOptions, openUrl } from './format/http-source.js';
export type { ImageInfo } from './format/image.js';
export type { ScanOptions } from './format/range.js';
export { openImage, type Reader } from './format/sync-reader.js';
