/*
 * Firmware as the summary of `pack --ram` describes it: "open.inc" is the C that it prints. The card is the file
 * "image", and gives only whole sectors. "queries" has records of a length byte and a key. For each, "answers" gets a
 * hash of the values and the number of reads. On a bare Cortex-M0 the files come through semihosting.
 */
#include "open.inc"

#if LOWTREE_SUGGEST && LOWTREE_BROWSE && LOWTREE_COMPLETE
typedef char buffers_are_as_counted
    [sizeof suggest_spare + sizeof near_spare + sizeof complete_spare == FEATURE_BYTES ? 1 : -1];
#endif

enum { QUERY_SIZE = 32 };

#ifdef __arm__
typedef int file;
static int semihost(int operation, uintptr_t first, uintptr_t second, uintptr_t third) {
  uintptr_t block[3];
  register int r0 __asm__("r0") = operation;
  register const void *r1 __asm__("r1") = operation == 0x18 ? (const void *)first : block;
  block[0] = first, block[1] = second, block[2] = third;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}
#define OPEN(name, writes) semihost(1, (uintptr_t)name, writes ? 5 : 1, sizeof name - 1)
#define WRITE(to, bytes, length) semihost(5, (uintptr_t)(to), (uintptr_t)(bytes), length)
#define READ(from, bytes, length) semihost(6, (uintptr_t)(from), (uintptr_t)(bytes), length)
#define SEEK(in, offset) semihost(10, (uintptr_t)(in), (uintptr_t)(offset), 0)
#else
#include <stdio.h>
typedef FILE *file;
#define OPEN(name, writes) fopen(name, writes ? "wb" : "rb")
#define WRITE(to, bytes, length) fwrite(bytes, 1, length, to)
#define READ(from, bytes, length) (fread(bytes, 1, length, from) != length)
#define SEEK(in, offset) fseek(in, (long)(offset), SEEK_SET)
#endif

typedef struct {
  file image;
  uint32_t reads;
} card;

#if LOWTREE_MEMORY
extern const unsigned char image[];
extern const unsigned long image_size;
#define OPEN_TREE(storage) open_tree(image, image_size)
#else
#define OPEN_TREE(storage) open_tree(read_sectors, storage)
static int read_sectors(void *context, uint64_t offset, uint8_t *buffer, uint32_t length) {
  card *from = (card *)context;
  if (((uint32_t)offset | length) % SECTOR != 0) __builtin_trap();
  from->reads++;
  return SEEK(from->image, offset) || READ(from->image, buffer, length);
}
#endif

int main(void) {
  card storage;
  file queries = OPEN("queries", 0), answers = OPEN("answers", 1);
  uint8_t query[QUERY_SIZE], byte;
  uint32_t answer[2];
  size_t length;
  lowtree_result result;
  storage.image = OPEN("image", 0);
  while (!READ(queries, query, QUERY_SIZE)) {
    if (OPEN_TREE(&storage)) return 1;
    storage.reads = answer[0] = 0;
    for (result = lowtree_find(&tree, query + 1, query[0]); !result; result = lowtree_next(&tree)) {
      while (!lowtree_read_value(&tree, &byte, 1, &length) && length > 0) answer[0] = 31 * answer[0] + byte;
    }
    if (result != LOWTREE_ABSENT) return 1;
    answer[1] = storage.reads;
    WRITE(answers, answer, sizeof answer);
  }
  return 0;
}

#ifdef __arm__
static void fail(void) { semihost(0x18, 0x20023, 0, 0); }
static void reset(void) { semihost(0x18, main() ? 0x20023 : 0x20026, 0, 0); }

/* The stack lies at the start of RAM, so that a word too many is a fault. */
extern uint32_t stack_top[];
__attribute__((section(".vectors"), used)) static const struct {
  uint32_t *stack;
  void (*handlers[3])(void);
} vectors = {stack_top, {reset, fail, fail}};
#endif
