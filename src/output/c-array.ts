/** An image as source for C or C++, for linking into flash. docs/devices.md describes its two macros. */

const BYTES_A_LINE = 20;
const LITERALS = Array.from({ length: 256 }, (_, byte) => `0x${byte.toString(16).padStart(2, '0')},`);
/** An object on AVR has under 32 KiB, so there the image is cut into arrays of this size. */
const PIECE_SIZE = 16384;
/** No AVR has more program memory. */
const MOST_AVR_BYTES = 384 * 1024;

export const TABLES_NAME = 'lowtree_tables';

/** The default name of a layout's array. The prefix keeps it clear of C's keywords. */
export function arrayName(layout: string): string {
  return `lowtree_${layout.replace(/\W/g, '_')}_image`;
}

const pieceName = (name: string, index: number): string => `${name}_piece_${index}`;

const openPiece = (name: string, index: number): string =>
  `static const unsigned char ${pieceName(name, index)}[] LOWTREE_IMAGE_ATTRIBUTE = {`;

/** C++ gives a constant no linkage unless it is first declared `extern`. */
function opening(name: string, size: number): string {
  const tooLarge = size > MOST_AVR_BYTES ? '#error "this image is too large for an AVR"\n' : '';
  return `/*
 * A lowtree image. Define LOWTREE_IMAGE_ATTRIBUTE to place it, as in a section. On AVR, define LOWTREE_PROGMEM to
 * have it in program memory, and pass ${name}_read to lowtree_open.
 */
#ifdef LOWTREE_PROGMEM
${tooLarge}#include <avr/pgmspace.h>
#ifndef LOWTREE_IMAGE_ATTRIBUTE
#define LOWTREE_IMAGE_ATTRIBUTE PROGMEM
#endif
#endif
#ifndef LOWTREE_IMAGE_ATTRIBUTE
#define LOWTREE_IMAGE_ATTRIBUTE
#endif

#ifdef __cplusplus
extern "C" {
#endif
extern const unsigned long ${name}_size;
const unsigned long ${name}_size = ${size}UL;
#ifdef LOWTREE_PROGMEM
${openPiece(name, 0)}
#else
extern const unsigned char ${name}[${size}];
const unsigned char ${name}[${size}] LOWTREE_IMAGE_ATTRIBUTE = {
#endif
`;
}

function avrCallback(name: string, size: number): string {
  const cases = Array.from(
    { length: Math.ceil(size / PIECE_SIZE) },
    (_, i) => `      case ${i}: piece = __extension__ pgm_get_far_address(${pieceName(name, i)}); break;\n`,
  );
  return `
#ifdef LOWTREE_PROGMEM
int ${name}_read(void *context, uint64_t offset, uint8_t *buffer, uint32_t length) {
  uint32_t at = (uint32_t)offset, piece = 0, step;
  (void)context;
  if (offset > ${size}UL || length > ${size}UL - at) return 1;
  for (; length > 0; at += step, buffer += step, length -= step) {
    switch (at / ${PIECE_SIZE}) {
${cases.join('')}    }
    step = ${PIECE_SIZE} - at % ${PIECE_SIZE};
    if (step > length) step = length;
    memcpy_PF(buffer, piece + at % ${PIECE_SIZE}, (size_t)step);
  }
  return 0;
}
#endif
`;
}

/** `between` gives the text that comes before each piece but the first. */
function* literals(
  size: number,
  image: Iterable<Uint8Array>,
  between?: (piece: number) => string,
): Iterable<string> {
  let done = 0;
  let text = '';
  for (const bytes of image) {
    for (const byte of bytes) {
      if (between && done > 0 && done % PIECE_SIZE === 0) text += between(done / PIECE_SIZE);
      text += LITERALS[byte];
      if ((++done % PIECE_SIZE) % BYTES_A_LINE > 0 && done < size) continue;
      yield `${text}\n`;
      text = '';
    }
  }
}

export function* cArray(name: string, size: number, image: Iterable<Uint8Array>): Iterable<string> {
  const fitsAvr = size <= MOST_AVR_BYTES;
  const between = (piece: number): string =>
    `#ifdef LOWTREE_PROGMEM\n};\n${openPiece(name, piece)}\n#endif\n`;
  yield opening(name, size);
  yield* literals(size, image, fitsAvr ? between : undefined);
  yield `};\n${fitsAvr ? avrCallback(name, size) : ''}#ifdef __cplusplus\n}\n#endif\n`;
}

/** They are used through a pointer, so there is no form for an AVR's program memory. */
export function* cTables(name: string, size: number, tables: Iterable<Uint8Array>): Iterable<string> {
  yield `/* The coding tables of a lowtree image. Pass them to lowtree_use_symbols, which refuses another image's. */
#ifdef __cplusplus
extern "C" {
#endif
extern const unsigned long ${name}_size;
const unsigned long ${name}_size = ${size}UL;
extern const unsigned char ${name}[${size}];
const unsigned char ${name}[${size}] = {
`;
  yield* literals(size, tables);
  yield '};\n#ifdef __cplusplus\n}\n#endif\n';
}
