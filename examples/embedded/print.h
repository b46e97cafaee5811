/* Prints values as `lowtree get` does. */
#ifndef PRINT_H
#define PRINT_H

#include <stddef.h>
#include <stdint.h>

/* Text may come in pieces. Control characters and bytes that are not UTF-8 are printed as escapes. */
void print_text(const uint8_t *bytes, size_t length);
void print_text_end(void);
void print_hex(const uint8_t *bytes, size_t length);
/* `bits` is an IEEE 754 double. */
void print_real(uint64_t bits);

#endif
