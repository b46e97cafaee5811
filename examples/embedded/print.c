#include "print.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The bytes so far of a character of several. */
static uint8_t held[4];
static size_t held_count;

static void print_escape(uint8_t byte) {
  if (byte == '\t') fputs("\\t", stdout);
  else if (byte == '\n') fputs("\\n", stdout);
  else if (byte == '\r') fputs("\\r", stdout);
  else printf("\\x%02x", byte);
}

void print_text_end(void) {
  size_t i;
  for (i = 0; i < held_count; i++) print_escape(held[i]);
  held_count = 0;
}

/* The second byte is restricted where UTF-8 would be overlong, a surrogate or past U+10FFFF. */
static int continues(uint8_t byte) {
  uint8_t lead = held_count == 1 ? held[0] : 0;
  return byte >= (lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80) && byte <= (lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf);
}

void print_text(const uint8_t *bytes, size_t length) {
  for (; length > 0; length--, bytes++) {
    if (held_count > 0 && continues(*bytes)) {
      held[held_count++] = *bytes;
      if (held_count < (held[0] < 0xe0 ? 2u : held[0] < 0xf0 ? 3u : 4u)) continue;
      if (held[0] == 0xc2 && held[1] < 0xa0) print_text_end(); /* U+0080 to U+009F are controls too */
      fwrite(held, 1, held_count, stdout);
      held_count = 0;
      continue;
    }
    print_text_end();
    if (*bytes >= 0xc2 && *bytes <= 0xf4) held[held_count++] = *bytes;
    else if (*bytes < 0x20 || *bytes >= 0x7f) print_escape(*bytes);
    else putchar(*bytes);
  }
}

void print_hex(const uint8_t *bytes, size_t length) {
  while (length-- > 0) printf("%02x", *bytes++);
}

/* The fewest digits that read back exactly, with an exponent only below 1e-6 and from 1e21. */
void spell_real(double value, char *spelled) {
  char text[32], digits[18];
  int count = 0, exponent, place;
  if (signbit(value)) *spelled++ = '-', value = -value;
  if (!isfinite(value)) {
    strcpy(spelled, "9e999");
    return;
  }
  do sprintf(text, "%.*e", count++, value);
  while (strtod(text, NULL) != value);
  exponent = atoi(strchr(text, 'e') + 1);
  digits[0] = text[0];
  memcpy(digits + 1, text + 2, (size_t)count - 1);

  if (exponent < -6 || exponent > 20) {
    sprintf(spelled, "%c%s%.*se%+d", digits[0], count > 1 ? "." : "", count - 1, digits + 1, exponent);
    return;
  }
  for (place = exponent > 0 ? exponent : 0; place >= -1 || exponent - place < count; place--) {
    *spelled++ = place <= exponent && exponent - place < count ? digits[exponent - place] : '0';
    if (place == 0) *spelled++ = '.';
  }
  *spelled = 0;
}

void print_real(double value) {
  char spelled[MAX_REAL_TEXT];
  spell_real(value, spelled);
  fputs(spelled, stdout);
}
