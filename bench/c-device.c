/*
 * The program that docs/devices.md shows, for qemu-arm: it looks up each word in "words.inc" and reads its articles.
 * The image is its standard input. PAGE, KEY, TABLES and KEPT are the sizes of the buffers. It exits 0 if every word
 * was found, and prints four bytes: how many bytes the articles have.
 */
#include "lowtree.h"

enum { EXIT = 1, WRITE = 4, READ = 3, SEEK = 19 };

static const struct {
  const char *text;
  size_t length;
} words[] = {
#include "words.inc"
};

static lowtree tree;
static uint8_t page[PAGE], key[KEY], tables[TABLES], kept[KEPT + 1];

/* Thumb code cannot always spare r7, in which Linux takes the call's number. */
__attribute__((naked)) static long call_linux(long a, long b, long c, long number) {
  __asm__("push {r7, lr}; mov r7, r3; svc 0; pop {r7, pc}");
}

static int read_card(void *context, uint64_t offset, uint8_t *buffer, uint32_t length) {
  call_linux(0, (long)offset, 0, SEEK);
  return call_linux(0, (long)buffer, (long)length, READ) != (long)length;
}

/* Instructions are counted from this function's first. */
__attribute__((noinline)) static int look_up_all(void) {
  uint32_t bytes = 0;
  size_t i, length;
  for (i = 0; i < sizeof words / sizeof *words; i++) {
    uint8_t piece[32];
    lowtree_result result = lowtree_find(&tree, words[i].text, words[i].length);
    if (result != LOWTREE_OK) return 1;
    for (; result == LOWTREE_OK; result = lowtree_next(&tree)) {
      while (lowtree_read_value(&tree, piece, sizeof piece, &length) == LOWTREE_OK && length > 0) bytes += length;
    }
    if (result != LOWTREE_ABSENT) return 1;
  }
  return call_linux(1, (long)&bytes, sizeof bytes, WRITE) != sizeof bytes;
}

void _start(void) {
  int failed = lowtree_open(&tree, read_card, NULL, page, sizeof page, key, sizeof key) ||
               lowtree_load_symbols(&tree, tables, sizeof tables);
#if LOWTREE_KEEP
  failed = failed || lowtree_keep_pages(&tree, kept, KEPT);
#endif
  call_linux(failed || look_up_all(), 0, 0, EXIT);
}
