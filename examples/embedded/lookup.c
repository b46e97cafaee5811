/* lookup IMAGE KEY [--hex | --number] [--stats]: `lowtree get` on the C reader. Exits 0 if found, 1 if not, 2 on error. */
#define _POSIX_C_SOURCE 200112L
#define _FILE_OFFSET_BITS 64
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lowtree.h"
#include "print.h"

#define SPACES " \t\n\v\f\r"

/* Room for any image. A device sizes these for its own. */
static uint8_t page[65536], key[65536], symbols[LOWTREE_MAX_SYMBOL_BYTES];
static lowtree tree;
static unsigned long reads;

static void fail(const char *message) {
  fprintf(stderr, "lookup: %s\n", message);
  exit(2);
}

/* Returns whether there is an entry. */
static int expect(lowtree_result result) {
  if (result == LOWTREE_CORRUPT) fail("the image is corrupt, or is not a lowtree image");
  if (result == LOWTREE_READ_FAILED) fail("a read failed; the image may be truncated");
  if (result == LOWTREE_TOO_SMALL) fail("a buffer is too small");
  if (result == LOWTREE_TOO_NEW) fail("the image has a newer format version; upgrade the reader");
  return result == LOWTREE_OK;
}

static int read_file(void *file, uint64_t offset, uint8_t *buffer, uint32_t length) {
  reads++;
  return fseeko(file, (off_t)offset, SEEK_SET) != 0 || fread(buffer, 1, length, file) != length;
}

static uint64_t big_endian(uint64_t bits, const uint8_t *bytes, size_t length) {
  while (length-- > 0) bits = bits << 8 | *bytes++;
  return bits;
}

static void print_value(void) {
  uint8_t piece[256];
  size_t length;
  int64_t integer;
  if (tree.value_type == LOWTREE_NULL) {
    fputs("\\N", stdout);
  } else if (tree.value_type == LOWTREE_INTEGER) {
    expect(lowtree_read_integer(&tree, &integer));
    printf("%" PRId64, integer);
  } else {
    if (tree.value_type == LOWTREE_BLOB) fputs("x'", stdout);
    do {
      expect(lowtree_read_value(&tree, piece, sizeof piece, &length));
      if (tree.value_type == LOWTREE_REAL) print_real(big_endian(0, piece, length));
      else if (tree.value_type == LOWTREE_BLOB) print_hex(piece, length);
      else print_text(piece, length);
    } while (length == sizeof piece);
    if (tree.value_type == LOWTREE_BLOB) putchar('\'');
  }
}

static void print_number_key(void) {
  size_t width = key[0] < 0x0a ? 0x0au - key[0] : key[0] - 0x09u;
  uint64_t bits;
  double real;
  if (width > 8) width = 0;
  if (tree.key_length == 1 + width + 8) {
    bits = big_endian(0, key + 1 + width, 8);
    print_real(bits >> 63 ? bits << 1 >> 1 : ~bits);
    return;
  }
  bits = big_endian(key[0] < 0x0a ? UINT64_MAX : 0, key + 1, width);
  if (tree.key_length == 1 + width) {
    printf("%" PRId64, (int64_t)bits);
    return;
  }
  real = key[1 + width] ? -0.0 : (double)(int64_t)bits;
  memcpy(&bits, &real, sizeof bits);
  print_real(bits);
}

static void print_key(void) {
  size_t tag = tree.key_type == LOWTREE_TAGGED_KEYS && tree.key_length > 0;
  if (tag && key[0] < LOWTREE_TEXT_TAG) {
    print_number_key();
  } else if (tag ? key[0] == LOWTREE_BLOB_TAG : tree.key_type == LOWTREE_BLOB_KEYS) {
    fputs("x'", stdout);
    print_hex(key + tag, tree.key_length - tag);
    putchar('\'');
  } else {
    print_text(key + tag, tree.key_length - tag);
  }
}

/* Prints the entries under a key that is in its tagged form. Returns whether there were any. */
static int print_entries(const uint8_t *tagged, size_t length) {
  size_t skip = tree.key_type != LOWTREE_TAGGED_KEYS;
  int found = 0, more;
  if (skip && tagged[0] != (tree.key_type == LOWTREE_TEXT_KEYS ? LOWTREE_TEXT_TAG : LOWTREE_BLOB_TAG)) return 0;
  for (more = expect(lowtree_find(&tree, tagged + skip, length - skip)); more; more = expect(lowtree_next(&tree))) {
    if (tree.has_values) print_value();
    else print_key();
    print_text_end();
    putchar('\n');
    found = 1;
  }
  return found;
}

/* The length of the key of the number that SQLite would make of `text`, or 0 if it would make none. */
static size_t number_key(const char *text, uint8_t *tagged) {
  char *end;
  double real = strtod(text, &end);
  long long integer;
  if (end == text || end[strspn(end, SPACES)] || text[strspn(text, SPACES "+-.0123456789eE")]) return 0;
  errno = 0;
  integer = strtoll(text, NULL, 10);
  return errno || strpbrk(text, ".eE") ? lowtree_real_key(real, tagged) : lowtree_integer_key(integer, tagged);
}

static int look_up(const char *text, int hex, int number) {
  size_t length = strlen(text), size, i;
  uint8_t *tagged = malloc(length + LOWTREE_MAX_NUMBER_KEY);
  int found = 0;
  if (!tagged) fail("out of memory");
  if (hex) {
    if (length % 2 || strspn(text, "0123456789abcdefABCDEF") < length) fail("--hex needs pairs of hexadecimal digits");
    for (length /= 2, i = 0; i < length; i++) sscanf(text + 2 * i, "%2" SCNx8, tagged + 1 + i);
    tagged[0] = LOWTREE_BLOB_TAG;
    found = print_entries(tagged, 1 + length);
  } else if ((number || tree.affinity == LOWTREE_NUMERIC_AFFINITY) && (size = number_key(text, tagged)) > 0) {
    found = print_entries(tagged, size);
    free(tagged);
    return found;
  } else if (number) {
    fail("--number needs a number");
  } else {
    memcpy(tagged + 1, text, length);
  }
  tagged[0] = LOWTREE_TEXT_TAG;
  found = found || print_entries(tagged, 1 + length);
  free(tagged);
  return found;
}

int main(int argc, char **argv) {
  const char *arguments[3];
  int count = 0, hex = 0, number = 0, stats = 0, flags = 1, found, i;
  uint8_t last;
  FILE *file;
  for (i = 1; i < argc && count < 3; i++) {
    if (flags && strcmp(argv[i], "--hex") == 0) hex = 1;
    else if (flags && strcmp(argv[i], "--number") == 0) number = 1;
    else if (flags && strcmp(argv[i], "--stats") == 0) stats = 1;
    else if (flags && strcmp(argv[i], "--") == 0) flags = 0;
    else arguments[count++] = argv[i];
  }
  if (count != 2) fail("usage: lookup IMAGE KEY [--hex | --number] [--stats]");
  if (!(file = fopen(arguments[0], "rb"))) {
    fprintf(stderr, "lookup: cannot open %s: %s\n", arguments[0], strerror(errno));
    return 2;
  }

  expect(lowtree_open(&tree, read_file, file, page, sizeof page, key, sizeof key));
  if (read_file(file, (uint64_t)tree.page_count * tree.page_size - 1, &last, 1)) fail("the image is corrupt: it is truncated");
  expect(lowtree_load_symbols(&tree, symbols, sizeof symbols));
  reads = 0;
  found = look_up(arguments[1], hex, number);
  if (stats) fprintf(stderr, "%lu pages read; the tree has %d levels\n", reads, tree.levels);
  fclose(file);
  if (fflush(stdout) != 0) fail("cannot write the output");
  return !found;
}
