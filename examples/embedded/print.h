/* Prints values as `lowtree get` does. */
#ifndef PRINT_H
#define PRINT_H

#include <stddef.h>
#include <stdint.h>

/* Text may come in pieces. Control characters and bytes that are not UTF-8 are printed as escapes. */
void print_text(const uint8_t *bytes, size_t length);
void print_text_end(void);
void print_hex(const uint8_t *bytes, size_t length);
void print_real(double value);

#define MAX_REAL_TEXT 32
/* Writes what print_real prints. */
void spell_real(double value, char *spelled);

#endif
