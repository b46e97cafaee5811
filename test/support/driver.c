/*
 * Runs commands from stdin against the C reader, and prints for each its entries, its result and its reads.
 * Each command is four words, with - for those it does not need.
 *
 *   open PATH SHORT_PAGE SHORT_KEY  buffers are exactly the size needed, less these, so that ASan sees any overrun
 *   keep PAGES - -                  gives the reader room for that many pages
 *   sector SIZE - -                 from now on the callback refuses all but whole sectors, and the image is reopened
 *   suggest KEY COUNT LEAVES        prints each key, with its distance for a value
 *   complete KEY COUNT -            prints each key, with its score for a value
 *   memory SHIFT - -                reopens the image in memory, this far from an aligned address
 *   verify - - -                    checks every page
 *   poke OFFSET - -                 inverts a byte of the image
 *   fail AFTER - -                  one read, after that many, fills the buffer with rubbish and fails
 *   meta NAME ROOM -                prints the text
 *   cold KEY - -                    finds the key with nothing in the page buffer
 *   find KEY - MOVES  |  prefix KEY - MOVES  |  range FROM TO MOVES
 *   seek KEY - MOVES  |  longest KEY - MOVES  |  near KEY COUNT MOVES  |  stay - - MOVES
 *
 * MOVES is - for all the entries, r for all in reverse, or letters: n next, p previous, l last, b browse. Then the
 * search's own entry is printed, and one for each n, p and l; - stands for none.
 *
 * A key is - for none, x and hexadecimal digits, or k and parts for the builder, each ended by a comma: n NULL, i and
 * an integer, r and the bits of a real, t or b and the bytes of text or a blob, T or B for a prefix of one, e the end.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "printing.c"

#ifdef LOWTREE_SECTOR
#define HEADER_ROOM LOWTREE_SECTOR
#else
#define HEADER_ROOM 64
#endif

static uint8_t *block, *image, *page, *key, *symbols, *kept;
static size_t image_size, kept_size, sector = 1;
static unsigned long reads;
static long reads_to_failure = -1;

static int read_image(void *context, uint64_t offset, uint8_t *buffer, uint32_t length) {
  reads++;
  if (reads_to_failure-- == 0) return memset(buffer, 0x55, length) != NULL;
  if (context || offset > image_size || length > image_size - offset || offset % sector || length % sector) return 1;
  memcpy(buffer, image + offset, length);
  return 0;
}

static lowtree_result reopen(size_t page_size, size_t key_size) {
  lowtree_result result = lowtree_open(&tree, read_image, NULL, page, page_size, key, key_size);
  if (result == LOWTREE_OK) result = lowtree_load_symbols(&tree, symbols, tree.symbol_bytes);
#if LOWTREE_KEEP
  if (result == LOWTREE_OK) result = lowtree_keep_pages(&tree, kept, kept_size);
#endif
  return result;
}

static lowtree_result open_image(const char *path, size_t short_page, size_t short_key) {
  uint8_t header[HEADER_ROOM];
  FILE *file = fopen(path, "rb");
  lowtree_result result;
  fseek(file, 0, SEEK_END);
  image = block = realloc(block, 1 + (size_t)ftell(file));
  image_size = (size_t)ftell(file);
  rewind(file);
  image_size = fread(image, 1, image_size, file);
  fclose(file);
  kept_size = 0;
  sector = 1;
  result = lowtree_open(&tree, read_image, NULL, header, sizeof header, NULL, 0);
  if (result != LOWTREE_TOO_SMALL) return result;
  free(page), free(key), free(symbols), free(part);
  part = malloc(tree.longest_key + 1);
  page = malloc(tree.page_size), key = malloc(tree.longest_key), symbols = malloc(tree.symbol_bytes);
  return reopen(tree.page_size - short_page, tree.longest_key - short_key);
}

/* The image ends with its block, so that ASan sees a read past it. */
static lowtree_result open_in_memory(size_t shift) {
#if LOWTREE_MEMORY
  uint8_t *moved = malloc(shift + image_size);
  image = memcpy(moved + shift, image, image_size);
  free(block);
  block = moved;
  if (lowtree_open_memory(&tree, image, image_size, NULL, 0) == LOWTREE_TOO_SMALL) {
    free(key);
    key = malloc(tree.longest_key);
  }
  return lowtree_open_memory(&tree, image, image_size, key, tree.longest_key);
#else
  return (void)shift, LOWTREE_TOO_NEW;
#endif
}

static lowtree_result verify(void) {
#if LOWTREE_MEMORY
  return lowtree_verify(&tree);
#else
  return LOWTREE_TOO_NEW;
#endif
}

/* The bytes of the digits up to a comma or the end, with a zero after them if `ended`. */
static uint8_t *from_hex(const char *digits, size_t *length, int ended) {
  uint8_t *bytes = calloc(strcspn(digits, ",") / 2 + (size_t)ended, 1);
  size_t i;
  *length = strcspn(digits, ",") / 2;
  for (i = 0; i < 2 * *length; i++) bytes[i / 2] = (uint8_t)(bytes[i / 2] << 4 | (digits[i] % 32 + 9) % 25);
  return bytes;
}

static uint8_t *parse(const char *text, size_t *length) {
  *length = 0;
#if LOWTREE_PARTS
  if (*text == 'k') {
    size_t room = 9 * strlen(text);
    lowtree_key built;
    lowtree_begin_key(&built, &tree, malloc(room), room);
    for (text++; *text; text = strchr(text, ',') + 1) {
      uint8_t *bytes = from_hex(text + 1, length, 0);
      unsigned long long bits = strtoull(text + 1, NULL, 16);
      double real;
      memcpy(&real, &bits, sizeof real);
      if (*text == 'n') lowtree_add_null(&built);
      if (*text == 'i') lowtree_add_integer(&built, strtoll(text + 1, NULL, 10));
      if (*text == 'r') lowtree_add_real(&built, real);
      if (*text == 't') lowtree_add_text(&built, bytes, *length);
      if (*text == 'b') lowtree_add_blob(&built, bytes, *length);
      if (*text == 'T') lowtree_add_prefix(&built, bytes, *length);
      if (*text == 'B') lowtree_add_part(&built, LOWTREE_BLOB_TAG, bytes, *length, 0);
      if (*text == 'e') lowtree_add_end(&built);
      free(bytes);
    }
    return realloc(built.bytes, (*length = built.length) + !built.length);
  }
#endif
  return *text == 'x' ? from_hex(text + 1, length, 0) : NULL;
}

static lowtree_result search(const char *kind, const char *first, const char *second, const char *moves) {
  size_t length, to_length;
  uint8_t *from = parse(first, &length), *to = parse(second, &to_length), *spare = malloc(2 * tree.longest_key);
  lowtree_result result = LOWTREE_TOO_NEW;
  if (!strcmp(kind, "find") || !strcmp(kind, "cold")) result = lowtree_find(&tree, from, length);
  if (!strcmp(kind, "prefix")) result = lowtree_prefix(&tree, from, length);
  if (!strcmp(kind, "range")) result = lowtree_range(&tree, from, length, to, to_length);
#if LOWTREE_BROWSE
  if (!strcmp(kind, "stay")) result = LOWTREE_ABSENT;
  if (!strcmp(kind, "seek")) result = lowtree_seek(&tree, from, length);
  if (!strcmp(kind, "longest")) result = lowtree_longest_prefix(&tree, from, length);
  if (!strcmp(kind, "near")) result = lowtree_near(&tree, from, length, (unsigned)atoi(second), spare, 2 * tree.longest_key);
#endif
  result = follow(result, moves);
  free(from), free(to), free(spare);
  return result;
}

/* It starts with no room, and adds an element until there is enough, so that ASan sees any overrun. */
static lowtree_result suggest(const char *text, uint16_t count, uint32_t leaves) {
  lowtree_result result = LOWTREE_TOO_NEW;
#if LOWTREE_SUGGEST
  size_t length, size = 0;
  uint8_t *word = parse(text, &length);
  uint32_t *spare = NULL;
  for (result = LOWTREE_TOO_SMALL; result == LOWTREE_TOO_SMALL; size += 4) {
    if (size > 4 * LOWTREE_SUGGEST_SPARE(tree.longest_key, count, leaves, 6 * length)) abort();
    free(spare);
    result = lowtree_suggest(&tree, word, length, count, leaves, spare = malloc(size), size);
  }
  result = print_suggestions(result, spare);
  free(word), free(spare);
#else
  (void)text, (void)count, (void)leaves;
#endif
  return result;
}

static lowtree_result complete(const char *text, uint16_t count) {
  lowtree_result result = LOWTREE_TOO_NEW;
#if LOWTREE_COMPLETE
  size_t length, size = 4 * LOWTREE_COMPLETE_SPARE(tree.longest_key, count);
  uint8_t *prefix = parse(text, &length);
  uint32_t *spare = malloc(size);
  lowtree_completion one;
  unsigned i;
  if (lowtree_complete(&tree, prefix, length, count, spare, size - 1) != LOWTREE_TOO_SMALL) abort();
  result = lowtree_complete(&tree, prefix, length, count, spare, size);
  for (i = 0; result == LOWTREE_OK && (result = lowtree_get_completion(&tree, spare, i, &one)) == LOWTREE_OK; i++) {
    union { double real; unsigned long long bits; } score;
    memcpy(tree.key, one.key, tree.key_length = (uint32_t)one.length);
    result = print_key();
    if (lowtree_score_of(&tree, &one, &score.real) == LOWTREE_OK) printf(":02:%016llx ", score.bits);
    else print(":00: ");
  }
  free(prefix), free(spare);
#else
  (void)text, (void)count;
#endif
  return result;
}

static lowtree_result print_metadata(const char *digits, size_t room) {
  lowtree_result result = LOWTREE_TOO_NEW;
  size_t name_length;
  char *name = (char *)from_hex(digits + 1, &name_length, 1), *text = malloc(room);
#if LOWTREE_METADATA
  uint32_t length;
  result = lowtree_metadata(&tree, name, text, room, &length);
  putchar('x');
  if (room > 0) print_hex((uint8_t *)text, strlen(text));
  printf(" %lu ", (unsigned long)length);
#endif
  free(name), free(text);
  return result;
}

int main(void) {
  static char command[16], a[1 << 18], b[1 << 18], c[256];
  lowtree_result opened = LOWTREE_ABSENT, result;
  while (scanf("%15s %262143s %262143s %255s", command, a, b, c) == 4) {
    if (opened == LOWTREE_OK && !strcmp(command, "keep")) {
      kept_size = (size_t)atoi(a) * tree.page_size;
      free(kept);
      kept = malloc(kept_size);
    }
    if (!strcmp(command, "sector")) sector = (size_t)atoi(a);
    if (opened == LOWTREE_OK && (!strcmp(command, "keep") || !strcmp(command, "cold") || !strcmp(command, "sector"))) {
      opened = reopen(tree.page_size, tree.longest_key);
    }
    reads = 0;
    if (!strcmp(command, "open")) result = opened = open_image(a, (size_t)atoi(b), (size_t)atoi(c));
    else if (!strcmp(command, "memory")) result = opened = open_in_memory((size_t)atoi(a));
    else if (!strcmp(command, "poke")) image[atoi(a)] ^= 0xff, result = LOWTREE_OK;
    else if (!strcmp(command, "fail")) reads_to_failure = atol(a), result = LOWTREE_OK;
    else if (!strcmp(command, "verify")) result = verify();
    else if (opened != LOWTREE_OK || !strcmp(command, "keep") || !strcmp(command, "sector")) result = opened;
    else if (!strcmp(command, "suggest")) result = suggest(a, (uint16_t)atoi(b), (uint32_t)atoi(c));
    else if (!strcmp(command, "complete")) result = complete(a, (uint16_t)atoi(b));
    else if (!strcmp(command, "meta")) result = print_metadata(a, (size_t)atoi(b));
    else result = search(command, a, b, c);
    printf("%d %lu\n", result, reads);
  }
  return 0;
}
