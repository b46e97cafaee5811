/* buffers DICTIONARY COMPOSITE: asserts what the reader does when its caller gives it too little, or skips a step. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "lowtree.h"

static lowtree tree;

static int from_file(void *file, uint64_t offset, uint8_t *buffer, uint32_t length) {
  return fseek(file, (long)offset, SEEK_SET) != 0 || fread(buffer, 1, length, file) != length;
}

/* Its title is "École", and its metadata has over 64 bytes. */
static void read_only_metadata(FILE *file) {
  uint8_t page[64];
  char title[7];
  uint32_t length;
  assert(lowtree_open(&tree, from_file, file, page, sizeof page, NULL, 0) == LOWTREE_TOO_SMALL);
  assert(lowtree_metadata(&tree, "title", title, sizeof title, &length) == LOWTREE_OK && !strcmp(title, "École"));
  assert(lowtree_find(&tree, "a", 1) == LOWTREE_TOO_SMALL);
  fclose(file);
}

/* Its one entry is (300, 'abc') to (600 zeros, -5, 'end'). */
static void read_parts(FILE *file) {
  uint8_t page[128], key[8], tables[18 + 2], room[8], short_room[7], piece[3];
  lowtree_key sought;
  size_t length;
  int64_t integer;
  assert(lowtree_open(&tree, from_file, file, page, sizeof page, key, sizeof key) == LOWTREE_OK);
  assert(lowtree_prefix(&tree, "", 0) == LOWTREE_TOO_SMALL);
  assert(lowtree_load_symbols(&tree, tables, sizeof tables - 1) == LOWTREE_TOO_SMALL);
  assert(lowtree_load_symbols(&tree, tables, sizeof tables) == LOWTREE_OK);

  lowtree_begin_key(&sought, &tree, short_room, sizeof short_room);
  assert(lowtree_add_integer(&sought, 300) == LOWTREE_OK && lowtree_add_text(&sought, "abc", 3) == LOWTREE_TOO_SMALL);
  lowtree_begin_key(&sought, &tree, room, sizeof room);
  assert(lowtree_add_integer(&sought, 300) == LOWTREE_OK && lowtree_add_text(&sought, "abc", 3) == LOWTREE_OK);
  assert(lowtree_add_null(&sought) == LOWTREE_ABSENT);
  assert(lowtree_near(&tree, room, sizeof room, 1, short_room, sizeof short_room) == LOWTREE_TOO_SMALL);
  assert(lowtree_find(&tree, room, sizeof room) == LOWTREE_OK);

  assert(lowtree_key_part(&tree, 1, piece, sizeof piece, &length) == LOWTREE_TOO_SMALL);
  assert(lowtree_key_part(&tree, 0, piece, sizeof piece, &length) == LOWTREE_OK);
  assert(lowtree_type_of(piece, length) == LOWTREE_INTEGER && lowtree_integer_of(piece, length) == 300);
  assert(lowtree_next_part(&tree) == LOWTREE_OK && tree.value_type == LOWTREE_BLOB);
  assert(lowtree_read_value(&tree, piece, sizeof piece, &length) == LOWTREE_OK && length == sizeof piece);
  assert(lowtree_metadata(&tree, "title", NULL, 0, &(uint32_t){0}) == LOWTREE_ABSENT);
  assert(lowtree_next_part(&tree) == LOWTREE_OK && lowtree_read_integer(&tree, &integer) == LOWTREE_OK && integer == -5);
  assert(lowtree_next_part(&tree) == LOWTREE_OK && tree.value_type == LOWTREE_TEXT);
  assert(lowtree_next_part(&tree) == LOWTREE_ABSENT && lowtree_next(&tree) == LOWTREE_ABSENT);
  fclose(file);
}

int main(int argc, char **argv) {
  assert(argc == 3);
  read_only_metadata(fopen(argv[1], "rb"));
  read_parts(fopen(argv[2], "rb"));
  return 0;
}
