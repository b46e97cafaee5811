/*
 * c-lookups memory|callback IMAGE KEYS: prints the C reader's warm lookups a second. Each copies its value out.
 * In memory the image is verified once. The callback copies from memory, and the interior pages are kept.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "lowtree.h"

#define MUST(condition) ((condition) ? (void)0 : (fprintf(stderr, "failed: %s\n", #condition), exit(1)))
enum { MOST_KEYS = 1000000, ROUNDS = 5 };

static lowtree tree;
static uint8_t page[65536], key[65536], tables[1 << 20];

static int read_image(void *image, uint64_t offset, uint8_t *buffer, uint32_t length) {
  memcpy(buffer, (uint8_t *)image + offset, length);
  return 0;
}

static void open_image(const char *how, const char *path) {
  FILE *file = fopen(path, "rb");
  MUST(file && !fseek(file, 0, SEEK_END));
  size_t size = (size_t)ftell(file);
  uint8_t *image = malloc(size);
  rewind(file);
  MUST(fread(image, 1, size, file) == size);
  if (strcmp(how, "memory") == 0) {
#if LOWTREE_MEMORY
    MUST(!lowtree_open_memory(&tree, image, size, key, sizeof key) && !lowtree_verify(&tree));
#endif
    return;
  }
  MUST(!lowtree_open(&tree, read_image, image, page, sizeof page, key, sizeof key));
  size_t interior = (size_t)(tree.first_leaf - tree.root) * tree.page_size;
  MUST(!lowtree_load_symbols(&tree, tables, sizeof tables) && !lowtree_keep_pages(&tree, malloc(interior), interior));
}

static int by_value(const void *a, const void *b) { return *(const double *)a < *(const double *)b ? -1 : 1; }

int main(int argc, char **argv) {
  static struct { size_t length; char *text; } keys[MOST_KEYS];
  char line[4096];
  size_t count = 0;
  double rates[ROUNDS];
  MUST(argc == 4);
  open_image(argv[1], argv[2]);
  FILE *file = fopen(argv[3], "r");
  for (; count < MOST_KEYS && fgets(line, sizeof line, file); count++) {
    keys[count].length = strlen(line) - 1;
    keys[count].text = strdup(line);
  }
  for (int round = 0; round < ROUNDS; round++) {
    clock_t start = clock();
    for (size_t i = 0; i < count; i++) {
      uint8_t value[4096];
      size_t length = sizeof value;
      MUST(!lowtree_find(&tree, keys[i].text, keys[i].length));
      while (tree.has_values && length == sizeof value) MUST(!lowtree_read_value(&tree, value, sizeof value, &length));
    }
    rates[round] = (double)count * CLOCKS_PER_SEC / (clock() - start);
  }
  qsort(rates, ROUNDS, sizeof *rates, by_value);
  printf("%.0f\n", rates[ROUNDS / 2]);
  return 0;
}
