/*
 * fuzz IMAGE SEED ROUNDS: damages a sound image in each round, makes its checksums valid again, and tries every kind
 * of search on it, through the callback or in memory. Prints how often each result came. ASan, UBSan and the caller's time limit are the judges.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lowtree.h"

enum { MOST_BYTES = 1 << 20, KEYS = 32, MOST_KEY = 256, MOST_CHANGES = 4, STEPS = 12, RESULTS = 6 };

static uint8_t sound[MOST_BYTES], *image, keys[KEYS][MOST_KEY];
static size_t size, key_lengths[KEYS];
static uint8_t *page, *key, *tables, *spare, *kept;
static lowtree tree, original;
static unsigned long tallies[RESULTS];
static uint64_t state;

static uint32_t below(uint32_t bound) {
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (uint32_t)((state >> 32) * bound >> 32);
}

static int read_image(void *context, uint64_t offset, uint8_t *buffer, uint32_t length) {
  if (context || offset > size || length > size - offset) return 1;
  memcpy(buffer, image + offset, length);
  return 0;
}

static int is_ok(lowtree_result result) {
  tallies[result]++;
  return result == LOWTREE_OK;
}

static uint32_t number_at(size_t at) {
  return image[at] | (uint32_t)image[at + 1] << 8 | (uint32_t)image[at + 2] << 16 | (uint32_t)image[at + 3] << 24;
}

static void seal(size_t start, size_t length, uint32_t seed, size_t at) {
  static uint32_t table[256];
  uint32_t crc = ~seed;
  size_t i;
  if (length > size - start || at > size - 4) return;
  for (i = table[255] ? 256 * 8 : 0; i < 256 * 8; i++) {
    uint32_t bits = i % 8 ? table[i / 8] : (uint32_t)i / 8;
    table[i / 8] = bits >> 1 ^ (bits & 1 ? 0xedb88320 : 0);
  }
  for (i = 0; i < length; i++) crc = crc >> 8 ^ table[(crc ^ image[start + i]) & 0xff];
  for (i = 0; i < 4; i++) image[at + i] = (uint8_t)(~crc >> 8 * i);
}

/* Structure is at the start of the tables, and at both ends of a page. */
static void damage(void) {
  uint32_t page_size = original.page_size, front = 1 + original.symbol_bytes + original.metadata_bytes, changes;
  memcpy(image, sound, size);
  for (changes = 1 + below(MOST_CHANGES); changes > 0; changes--) {
    uint32_t ends[] = {original.first_leaf + 1, original.first_overflow, original.page_count};
    uint32_t number = original.root + below(ends[below(3)] - original.root), start = number * page_size;
    uint32_t places[] = {8 + below(52),     64 + below(24),           64 + below(front),       64 + below(front),
                         start + below(14), start + below(page_size), start + below(page_size), start + page_size - 5 - below(9)};
    uint32_t at = places[below(8)];
    if (at >= size) continue;
    int bytes[] = {0, 0xff, image[at] + 1, image[at] - 1, image[at] ^ 1 << below(8), (int)below(256), (int)below(8)};
    image[at] = (uint8_t)bytes[below(7)];
    seal(start, page_size - 4, original.id ^ number, start + page_size - 4);
  }
  if (original.metadata_bytes > 0) seal(64 + original.symbol_bytes, original.metadata_bytes - 4, 0, 64 + front - 5);
  seal(64, image[8] == 1 ? 9u * image[15] : number_at(52), 0, 48);
  seal(0, 60, 0, 60);
}

/* Every buffer has exactly the size that the image asks for. */
static int open_image(void) {
  uint8_t header[64];
  size_t room;
  lowtree_result result = lowtree_open(&tree, read_image, NULL, header, sizeof header, NULL, 0);
  if (result != LOWTREE_TOO_SMALL) return is_ok(result);
  free(page), free(key), free(tables), free(spare), free(kept);
  page = malloc(tree.page_size), key = malloc(tree.longest_key), tables = malloc(tree.symbol_bytes);
  spare = malloc(2 * tree.longest_key), kept = malloc(room = below(2) * below(4 * tree.page_size));
  if (below(2)) {
    if (!is_ok(lowtree_open_memory(&tree, image, size, key, tree.longest_key))) return 0;
    if (below(4)) is_ok(lowtree_verify(&tree));
    return 1;
  }
  return is_ok(lowtree_open(&tree, read_image, NULL, page, tree.page_size, key, tree.longest_key)) &&
         is_ok(lowtree_load_symbols(&tree, tables, tree.symbol_bytes)) && is_ok(lowtree_keep_pages(&tree, kept, room));
}

static void read_entry(void) {
  uint8_t piece[61];
  size_t length;
  int64_t integer;
  if (tree.key_length > tree.longest_key) abort();
  is_ok(lowtree_key_part(&tree, below(tree.key_parts), piece, sizeof piece, &length));
  if (tree.value_parts > 0 && !is_ok(lowtree_next_part(&tree))) return;
  do {
    if (tree.value_type == LOWTREE_INTEGER) is_ok(lowtree_read_integer(&tree, &integer));
    else while (is_ok(lowtree_read_value(&tree, piece, sizeof piece, &length)) && length == sizeof piece) continue;
  } while (is_ok(lowtree_next_part(&tree)));
}

/* It goes on after errors too, as a careless caller would. */
static void search(unsigned kind) {
  unsigned one = below(KEYS), other = below(KEYS), step;
  size_t length = below(4) ? key_lengths[one] : below((uint32_t)key_lengths[one] + 3);
  uint8_t *sought = memcpy(malloc(length), keys[one], length);
  lowtree_result result = kind == 0   ? lowtree_find(&tree, sought, length)
                          : kind == 1 ? lowtree_prefix(&tree, sought, length)
                          : kind == 2 ? lowtree_range(&tree, sought, length, keys[other], key_lengths[other])
                          : kind == 3 ? lowtree_seek(&tree, sought, length)
                          : kind == 4 ? lowtree_longest_prefix(&tree, sought, length)
                                      : lowtree_near(&tree, sought, length, below(4), spare, 2 * tree.longest_key);
  for (step = 0; step < STEPS; step++) {
    unsigned move = below(16);
    if (is_ok(result) || move == 0) read_entry();
    if (move == 1) is_ok(lowtree_browse(&tree));
    result = move == 2 ? lowtree_last(&tree) : move < (kind % 2 ? 12u : 5u) ? lowtree_previous(&tree) : lowtree_next(&tree);
  }
  free(sought);
}

static void suggest(void) {
  unsigned one = below(KEYS), count = below(4), leaves = below(12), i;
  size_t room = 4 * LOWTREE_SUGGEST_SPARE(tree.longest_key, count, leaves, key_lengths[one]);
  uint32_t *best = malloc(room);
  lowtree_suggestion suggestion;
  if (is_ok(lowtree_suggest(&tree, keys[one], key_lengths[one], (uint16_t)count, leaves, best, room))) {
    for (i = 0; lowtree_get_suggestion(&tree, best, i, &suggestion) == LOWTREE_OK; i++) {
      if (i >= count || suggestion.length > tree.longest_key) abort();
    }
  }
  free(best);
}

static void complete(void) {
  unsigned one = below(KEYS), count = below(13), i;
  size_t length = below(2) ? below(3) : key_lengths[one], room = 4 * LOWTREE_COMPLETE_SPARE(tree.longest_key, count);
  uint32_t *best = malloc(room);
  lowtree_completion completion;
  double score;
  if (is_ok(lowtree_complete(&tree, keys[one], length, (uint16_t)count, best, room))) {
    for (i = 0; lowtree_get_completion(&tree, best, i, &completion) == LOWTREE_OK; i++) {
      if (i >= count || completion.length > tree.longest_key) abort();
      lowtree_score_of(&tree, &completion, &score);
    }
  }
  free(best);
}

int main(int argc, char **argv) {
  FILE *file = argc == 4 ? fopen(argv[1], "rb") : NULL;
  unsigned long round, i;
  char text[16];
  uint32_t length;
  if (!file) return 2;
  size = fread(sound, 1, sizeof sound, file);
  fclose(file);
  state = strtoul(argv[2], NULL, 10);
  image = memcpy(malloc(size), sound, size);
  if (!open_image()) return 2;
  original = tree;
  for (i = 0, lowtree_range(&tree, NULL, 0, NULL, 0); i < tree.entry_count; i++, lowtree_next(&tree)) {
    size_t index = i * KEYS / tree.entry_count;
    key_lengths[index] = tree.key_length < MOST_KEY - 3 ? tree.key_length : MOST_KEY - 3;
    memcpy(keys[index], tree.key, key_lengths[index]);
  }
  memset(tallies, 0, sizeof tallies);

  for (round = strtoul(argv[3], NULL, 10); round > 0; round--) {
    damage();
    if (!open_image()) continue;
    is_ok(lowtree_metadata(&tree, "title", text, sizeof text, &length));
    for (i = 0; i < 6; i++) search((unsigned)i);
    suggest();
    complete();
    if (round % 8 == 0) {
      lowtree_result result = lowtree_range(&tree, NULL, 0, NULL, 0);
      for (; is_ok(result); result = lowtree_next(&tree)) read_entry();
      while (is_ok(lowtree_previous(&tree))) continue;
    }
  }
  for (i = 0; i < RESULTS; i++) printf("%lu ", tallies[i]);
  return 0;
}
