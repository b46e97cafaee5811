/* threads IMAGE: several threads open one image in memory, and each looks up all its keys. ThreadSanitizer judges. */
#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "lowtree.h"

enum { THREADS = 4, MOST_KEY = 4096 };

static uint8_t image[1 << 20];
static size_t size;

static void *look_up_all(void *found) {
  lowtree scan, tree;
  uint8_t scanned[MOST_KEY], key[MOST_KEY], piece[16];
  size_t length;
  lowtree_result result;
  assert(!lowtree_open_memory(&scan, image, size, scanned, sizeof scanned));
  assert(!lowtree_open_memory(&tree, image, size, key, sizeof key) && !lowtree_verify(&tree));
  for (result = lowtree_range(&scan, NULL, 0, NULL, 0); result == LOWTREE_OK; result = lowtree_next(&scan)) {
    assert(!lowtree_find(&tree, scan.key, scan.key_length) && !memcmp(tree.key, scan.key, scan.key_length));
    do assert(!lowtree_read_value(&tree, piece, sizeof piece, &length));
    while (length > 0);
    ++*(uint32_t *)found;
  }
  assert(result == LOWTREE_ABSENT && *(uint32_t *)found == tree.entry_count && tree.entry_count > 0);
  return NULL;
}

int main(int argc, char **argv) {
  pthread_t threads[THREADS];
  uint32_t found[THREADS] = {0};
  FILE *file = fopen(argv[argc - 1], "rb");
  int i;
  size = fread(image, 1, sizeof image, file);
  for (i = 0; i < THREADS; i++) assert(!pthread_create(threads + i, NULL, look_up_all, found + i));
  for (i = 0; i < THREADS; i++) assert(!pthread_join(threads[i], NULL));
  return fclose(file);
}
