/* Uses everything that the header of lowtree 0.1.0 declared, and nothing newer. Do not bring it up to date. */
#include <stdio.h>
#include <stdlib.h>

#include "lowtree.h"

static lowtree tree;

static int from_file(void *file, uint64_t offset, uint8_t *buffer, uint32_t length) {
  return fseek(file, (long)offset, SEEK_SET) != 0 || fread(buffer, 1, length, file) != length;
}

/* With -Wall, a result that is missing here does not compile. */
static int found(lowtree_result result) {
  switch (result) {
    case LOWTREE_OK: return 1;
    case LOWTREE_ABSENT: return 0;
    case LOWTREE_CORRUPT:
    case LOWTREE_READ_FAILED:
    case LOWTREE_TOO_SMALL:
    case LOWTREE_TOO_NEW: break;
  }
  exit(10 + (int)result);
}

static void print_integer(const uint8_t *key, size_t length) {
  int64_t value;
  if (found(lowtree_find(&tree, key, length)) && tree.value_type == LOWTREE_INTEGER &&
      found(lowtree_read_integer(&tree, &value))) {
    printf("%ld ", (long)value);
  }
}

static void print_lengths(lowtree_result result) {
  for (; found(result); result = lowtree_next(&tree)) {
    uint8_t piece[32];
    size_t length = sizeof piece, total = 0;
    while (length == sizeof piece && found(lowtree_read_value(&tree, piece, sizeof piece, &length))) total += length;
    printf("%.*s:%lu ", (int)tree.key_length - 1, (const char *)tree.key + 1, (unsigned long)total);
  }
}

int main(int argc, char **argv) {
  static uint8_t page[128], key[32], number[LOWTREE_MAX_NUMBER_KEY], *symbols;
  static const uint8_t ant[] = {LOWTREE_TEXT_TAG, 'a', 'n', 't', 'e'}, blobs[] = {LOWTREE_BLOB_TAG};
  lowtree_read_fn read = from_file;
  FILE *file = fopen(argv[argc - 1], "rb");
  found(lowtree_open(&tree, read, file, page, sizeof page, key, sizeof key));
  if (tree.key_type != LOWTREE_TAGGED_KEYS || tree.affinity != LOWTREE_NO_AFFINITY || !tree.has_values) return 1;
  if (tree.levels > LOWTREE_MAX_LEVELS || tree.page_size != 128 || tree.longest_key > 32 || tree.page_count < 2) return 2;
  symbols = malloc(tree.symbol_bytes + LOWTREE_MAX_SYMBOL_BYTES);
  found(lowtree_load_symbols(&tree, symbols, tree.symbol_bytes));
  print_integer(number, lowtree_integer_key(-7, number));
  print_integer(number, lowtree_real_key(2.5, number));
  if (from_file(file, LOWTREE_SYMBOLS_OFFSET, symbols, tree.symbol_bytes)) return 3;
  found(lowtree_use_symbols(&tree, symbols));
  print_lengths(lowtree_prefix(&tree, ant, 4));
  print_lengths(lowtree_range(&tree, ant, 5, blobs, 1));
  return fclose(file);
}
