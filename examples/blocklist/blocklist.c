/* Says of each argument whether it, or a domain above it, is in a blocklist that lies in mapped flash. */
#include <stdio.h>
#include <string.h>

#include "lowtree.h"

#define LONGEST_NAME 253

extern const unsigned char blocklist[]; /* from pack --format c --symbol blocklist */
extern const unsigned long blocklist_size;

static lowtree tree;
static uint8_t key[LONGEST_NAME + 1];

/* A key is a name backwards, and then a dot. So the key of example.com is a prefix of that of ads.example.com. */
static lowtree_result find_domain(const char *name) {
  char backwards[LONGEST_NAME + 1];
  size_t length = strlen(name), i;
  if (length > LONGEST_NAME) return LOWTREE_ABSENT;
  for (i = 0; i < length; i++) backwards[i] = name[length - 1 - i];
  backwards[length] = '.';
  return lowtree_longest_prefix(&tree, backwards, length + 1);
}

int main(int count, char **names) {
  int i;
  if (lowtree_open_memory(&tree, blocklist, blocklist_size, key, sizeof key) || lowtree_verify(&tree)) return 2;
  for (i = 1; i < count; i++) {
    lowtree_result result = find_domain(names[i]);
    if (result != LOWTREE_OK && result != LOWTREE_ABSENT) return 2;
    printf("%s: %s\n", names[i], result == LOWTREE_OK ? "blocked" : "allowed");
  }
  return 0;
}
