/*
 * Runs commands from stdin against the C reader, and prints for each its entries, its result and its reads.
 *
 *   open PATH SHORT_PAGE SHORT_KEY    buffers are exactly the size needed, less these, so that ASan sees any overrun
 *   find KEY - -  |  prefix KEY - -  |  range FROM TO -    a key is x and hexadecimal digits, or - for none
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lowtree.h"

static lowtree tree;
static uint8_t *page, *key, *symbols;
static FILE *file;
static unsigned long reads;

static int read_file(void *context, uint64_t offset, uint8_t *buffer, uint32_t length) {
  reads++;
  return fseek(context, (long)offset, SEEK_SET) != 0 || fread(buffer, 1, length, context) != length;
}

static void print_hex(const uint8_t *bytes, size_t length) {
  while (length-- > 0) printf("%02x", *bytes++);
}

static lowtree_result open_image(const char *path, size_t short_page, size_t short_key) {
  uint8_t header[64];
  lowtree_result result;
  if (file) fclose(file);
  file = fopen(path, "rb");
  result = lowtree_open(&tree, read_file, file, header, sizeof header, NULL, 0);
  if (result != LOWTREE_TOO_SMALL) return result;
  free(page), free(key), free(symbols);
  page = malloc(tree.page_size), key = malloc(tree.longest_key), symbols = malloc(tree.symbol_bytes);
  result = lowtree_open(&tree, read_file, file, page, tree.page_size - short_page, key, tree.longest_key - short_key);
  return result == LOWTREE_OK ? lowtree_load_symbols(&tree, symbols, tree.symbol_bytes) : result;
}

static uint8_t *parse(const char *text, size_t *length) {
  uint8_t *bytes = text[0] == '-' ? NULL : malloc(strlen(text) / 2);
  for (*length = 0; *length < strlen(text) / 2; ++*length) sscanf(text + 1 + 2 * *length, "%2hhx", bytes + *length);
  return bytes;
}

static lowtree_result search(char kind, const char *first, const char *second) {
  size_t from_length, to_length, length;
  uint8_t *from = parse(first, &from_length), *to = parse(second, &to_length), piece[7];
  lowtree_result result = kind == 'f'   ? lowtree_find(&tree, from, from_length)
                          : kind == 'p' ? lowtree_prefix(&tree, from, from_length)
                                        : lowtree_range(&tree, from, from_length, to, to_length);
  while (result == LOWTREE_OK) {
    print_hex(tree.key, tree.key_length);
    printf(":%02x:", tree.value_type);
    do {
      result = lowtree_read_value(&tree, piece, sizeof piece, &length);
      print_hex(piece, length);
    } while (result == LOWTREE_OK && length == sizeof piece);
    putchar(' ');
    if (result == LOWTREE_OK) result = lowtree_next(&tree);
  }
  free(from), free(to);
  return result;
}

int main(void) {
  static char command[16], a[8192], b[8192], c[16];
  lowtree_result opened = LOWTREE_ABSENT, result;
  while (scanf("%15s %8191s %8191s %15s", command, a, b, c) == 4) {
    reads = 0;
    if (command[0] == 'o') result = opened = open_image(a, (size_t)atoi(b), (size_t)atoi(c));
    else result = opened == LOWTREE_OK ? search(command[0], a, b) : opened;
    printf("%d %lu\n", result, reads);
  }
  return 0;
}
