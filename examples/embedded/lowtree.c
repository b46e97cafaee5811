/* The format is specified in docs/format.md. Every length and page number is checked before it is used. */
#include "lowtree.h"

enum { FORMAT_VERSION = 1, HEADER_SIZE = 64, MIN_PAGE_SIZE = 128, CHECKSUM_SIZE = 4, SLOT_SIZE = 2 };
#define MAX_PAGE_SIZE 65536UL
enum { SLOT_COUNT_AT = 1, CELLS_END_AT = 3, FIRST_CHILD_AT = 5, LEAF_CELLS_AT = 5 };
enum { NIBBLE_MAX = 15, REAL_CODE = 9, SPILLED_CODE = 12, INLINE_CODE = 16, SPILL_SIZE = 10 };
enum { BLOB_KIND = 1, CODED_KIND = 2, SYMBOL_SIZE = 9, MAX_SYMBOL_LENGTH = 8, ESCAPE = 255 };
enum { BINARY, NOCASE, RTRIM };
enum { FINISHED, EXACT, PREFIX, RANGE };

#define TRY(step)                              \
  do {                                         \
    lowtree_result result_ = (step);           \
    if (result_ != LOWTREE_OK) return result_; \
  } while (0)
#define REQUIRE(condition)                    \
  do {                                        \
    if (!(condition)) return LOWTREE_CORRUPT; \
  } while (0)

/* Bytes */

static uint32_t u16(const uint8_t *bytes) { return bytes[0] | (uint32_t)bytes[1] << 8; }
static uint32_t u32(const uint8_t *bytes) { return u16(bytes) | u16(bytes + 2) << 16; }

/* CRC-32, four bits a step, which needs a table of only 64 bytes. */
static uint32_t checksum(const uint8_t *bytes, uint32_t length, uint32_t seed) {
  static const uint32_t table[16] = {0x00000000, 0x1db71064, 0x3b6e20c8, 0x26d930ac, 0x76dc4190, 0x6b6b51f4,
                                     0x4db26158, 0x5005713c, 0xedb88320, 0xf00f9344, 0xd6d6a3e8, 0xcb61b38c,
                                     0x9b64c2b0, 0x86d3d2d4, 0xa00ae278, 0xbdbdf21c};
  uint32_t crc = ~seed;
  while (length-- > 0) {
    crc ^= *bytes++;
    crc = crc >> 4 ^ table[crc & 15];
    crc = crc >> 4 ^ table[crc & 15];
  }
  return ~crc;
}

/* Order */

static int is_under(const lowtree *tree, int collation, const uint8_t *key, uint32_t length) {
  if (tree->collation != collation || length == 0) return 0;
  return tree->key_type == LOWTREE_TEXT_KEYS || (tree->key_type == LOWTREE_TAGGED_KEYS && key[0] == LOWTREE_TEXT_TAG);
}

static int fold(int byte) { return byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte; }

/* A key's length without what comparisons skip: RTRIM's spaces, or the marker of a whole real. */
static uint32_t compared_length(const lowtree *tree, const uint8_t *key, uint32_t length) {
  if (is_under(tree, RTRIM, key, length)) {
    while (length > 0 && key[length - 1] == 0x20) length--;
  } else if (tree->key_type == LOWTREE_TAGGED_KEYS && length > 0 && key[0] < LOWTREE_TEXT_TAG) {
    uint32_t width = key[0] < 0x0a ? 0x0au - key[0] : key[0] - 0x09u;
    if (length == width + 2) length--;
  }
  return length;
}

static int compare_bytes(int folds, const uint8_t *a, uint32_t a_length, const uint8_t *b, uint32_t b_length) {
  uint32_t i;
  for (i = 0; i < a_length && i < b_length; i++) {
    int difference = folds ? fold(a[i]) - fold(b[i]) : a[i] - b[i];
    if (difference != 0) return difference;
    if (folds && a[i] == 0) break; /* as in SQLite, lengths decide after a NUL */
  }
  return a_length < b_length ? -1 : a_length > b_length;
}

/* Compares the key in the key buffer with another. */
static int compare(const lowtree *tree, const uint8_t *other, uint32_t length) {
  uint32_t own_length = compared_length(tree, tree->key, tree->key_length);
  return compare_bytes(is_under(tree, NOCASE, other, length), tree->key, own_length, other,
                       compared_length(tree, other, length));
}

/* Pages */

static lowtree_result load(lowtree *tree, uint32_t number) {
  uint32_t sealed = tree->page_size - CHECKSUM_SIZE;
  REQUIRE(number >= tree->root && number < tree->page_count);
  if (number == tree->loaded) return LOWTREE_OK;
  tree->loaded = 0;
  if (tree->read(tree->context, (uint64_t)number * tree->page_size, tree->page, tree->page_size) != 0) {
    return LOWTREE_READ_FAILED;
  }
  REQUIRE(checksum(tree->page, sealed, tree->id ^ number) == u32(tree->page + sealed));
  tree->loaded = number;
  return LOWTREE_OK;
}

/* Loads the path's page on the current level. */
static lowtree_result load_node(lowtree *tree) {
  uint32_t number = tree->path_page[tree->level];
  REQUIRE(number < tree->first_overflow && (tree->level == 0) == (number >= tree->first_leaf));
  TRY(load(tree, number));
  tree->slot_count = u16(tree->page + SLOT_COUNT_AT);
  tree->cells_end = u16(tree->page + CELLS_END_AT);
  REQUIRE(tree->page[0] == tree->level);
  REQUIRE(tree->cells_end + SLOT_SIZE * tree->slot_count + CHECKSUM_SIZE <= tree->page_size);
  return LOWTREE_OK;
}

static uint32_t slot(const lowtree *tree, uint32_t index) {
  return u16(tree->page + tree->page_size - CHECKSUM_SIZE - SLOT_SIZE * (index + 1));
}

/* Cells. Reading past their end gives zeros, and moves `at` past it too, which the callers then notice. */

static uint32_t next_byte(lowtree *tree) { return tree->at++ < tree->cells_end ? tree->page[tree->at - 1] : 0; }

static uint32_t next_varint(lowtree *tree) {
  uint32_t value = 0, shift, byte = 0x80;
  for (shift = 0; shift < 21 && byte >= 0x80; shift += 7) {
    byte = next_byte(tree);
    value |= (byte & 0x7f) << shift;
  }
  return value;
}

/* Reads the key of the cell at `at` into the key buffer. `*repeated` is a guide's mark. */
static lowtree_result read_key(lowtree *tree, uint32_t at, int *repeated) {
  uint32_t shared = 0, own;
  tree->at = at;
  if (tree->level > 0) {
    own = next_varint(tree);
    *repeated = own & 1;
    own >>= 1;
  } else {
    own = next_byte(tree);
    shared = own >> 4;
    own &= NIBBLE_MAX;
    if (shared == NIBBLE_MAX) shared += next_varint(tree);
    if (own == NIBBLE_MAX) own += next_varint(tree);
  }
  REQUIRE(shared <= tree->key_length && shared + own <= tree->longest_key && tree->at + own <= tree->cells_end);
  for (tree->key_length = shared; own > 0; own--) tree->key[tree->key_length++] = tree->page[tree->at++];
  return LOWTREE_OK;
}

/* Notes where the value after the key just read lies, and where the next cell starts. */
static lowtree_result locate_value(lowtree *tree) {
  uint32_t code = tree->has_values ? next_varint(tree) : 0, size;
  tree->spilled = code >= SPILLED_CODE && code < INLINE_CODE;
  tree->coded = code >= SPILLED_CODE && (code & CODED_KIND);
  if (code >= SPILLED_CODE) {
    tree->value_type = code & BLOB_KIND ? LOWTREE_BLOB : LOWTREE_TEXT;
    size = tree->spilled ? SPILL_SIZE : (code - INLINE_CODE) >> 2;
  } else {
    REQUIRE(code <= REAL_CODE);
    tree->value_type = code == 0 ? LOWTREE_NULL : code == REAL_CODE ? LOWTREE_REAL : LOWTREE_INTEGER;
    size = code == REAL_CODE ? 8 : code;
  }
  tree->next_cell = tree->at + size;
  REQUIRE(tree->next_cell <= tree->cells_end);
  tree->value_left = tree->spilled ? u32(tree->page + tree->at) : size;
  tree->value_page = tree->spilled ? u32(tree->page + tree->at + 4) : tree->loaded;
  tree->value_at = tree->spilled ? u16(tree->page + tree->at + 8) : tree->at;
  REQUIRE(!tree->spilled || (tree->value_page >= tree->first_overflow && tree->value_at < tree->page_size - CHECKSUM_SIZE));
  return LOWTREE_OK;
}

/* Searching */

/* Goes down to where `from` belongs. A search for a key that does not repeat is confined to the page it ends in. */
static lowtree_result descend(lowtree *tree) {
  tree->confined = tree->search == EXACT;
  tree->level = tree->levels - 1;
  tree->path_page[tree->level] = tree->root;
  for (;; tree->level--) {
    uint32_t low = 0, high;
    TRY(load_node(tree));
    for (high = tree->slot_count; low < high;) {
      uint32_t middle = (low + high) >> 1;
      int repeated = 0, order;
      tree->key_length = 0;
      TRY(read_key(tree, slot(tree, middle), &repeated));
      order = compare(tree, tree->from, tree->from_length);
      if (order == 0 && tree->level > 0) {
        if (repeated) tree->confined = 0;
        else if (!tree->words) order = -1;
        else if (tree->confined) return locate_value(tree);
      }
      if (order < 0) low = middle + 1;
      else high = middle;
    }
    if (tree->level == 0) {
      tree->next_cell = low > 0 ? slot(tree, low - 1) : LEAF_CELLS_AT;
      tree->key_length = 0;
      return LOWTREE_OK;
    }
    tree->path_slot[tree->level] = (uint16_t)low;
    tree->path_page[tree->level - 1] = u32(tree->page + FIRST_CHILD_AT) + low;
  }
}

/* Moves to the next entry in key order. The pages of a level are consecutive, so it never has to descend. */
static lowtree_result step(lowtree *tree) {
  int repeated;
  for (;;) {
    if (tree->level == 0) {
      TRY(load_node(tree));
      if (tree->next_cell < tree->cells_end) {
        TRY(read_key(tree, tree->next_cell, &repeated));
        return locate_value(tree);
      }
      if (tree->confined || tree->path_page[0] + 1 == tree->first_overflow) return LOWTREE_ABSENT;
      /* Between two leaves lies a guide word, in the lowest page above that has guides left. */
      while (tree->words) {
        REQUIRE(++tree->level < tree->levels);
        TRY(load_node(tree));
        if (tree->path_slot[tree->level] < tree->slot_count) {
          TRY(read_key(tree, slot(tree, tree->path_slot[tree->level]++), &repeated));
          return locate_value(tree);
        }
        tree->path_page[tree->level]++;
        tree->path_slot[tree->level] = 0;
      }
    }
    if (tree->confined) return LOWTREE_ABSENT;
    tree->level = 0;
    tree->path_page[0]++;
    tree->next_cell = LEAF_CELLS_AT;
    tree->key_length = 0;
  }
}

/* Negative if the current key is to be skipped, 0 if it is wanted, and positive if the search is over. */
static int judge(const lowtree *tree) {
  int order = compare(tree, tree->from, tree->from_length), folds;
  uint32_t length = tree->from_length, i;
  if (order < 0 || tree->search == EXACT) return order;
  if (tree->search == RANGE) return tree->to && compare(tree, tree->to, tree->to_length) >= 0;

  folds = is_under(tree, NOCASE, tree->from, length);
  for (i = 0; i < length && i < tree->key_length; i++) {
    if (folds ? fold(tree->key[i]) != fold(tree->from[i]) : tree->key[i] != tree->from[i]) break;
  }
  if (i == length) return 0;
  /* RTRIM, and NOCASE after a NUL, can put other keys among those with the prefix. */
  i = compared_length(tree, tree->key, tree->key_length);
  return compare_bytes(folds, tree->key, i < length ? i : length, tree->from, length) > 0 ? 1 : -1;
}

static lowtree_result finish(lowtree *tree, lowtree_result result) {
  tree->symbol_left = 0;
  if (result != LOWTREE_OK) {
    tree->search = FINISHED;
    tree->value_left = 0;
  }
  return result;
}

lowtree_result lowtree_next(lowtree *tree) {
  lowtree_result result = LOWTREE_ABSENT;
  int verdict = -1;
  while (verdict < 0 && tree->search != FINISHED && (result = step(tree)) == LOWTREE_OK) verdict = judge(tree);
  return finish(tree, verdict > 0 ? LOWTREE_ABSENT : result);
}

static lowtree_result start(lowtree *tree, const void *from, size_t length, uint8_t search) {
  lowtree_result result;
  tree->search = search;
  /* The empty key may be given as NULL. It is also the least key, so an open end can be treated alike. */
  tree->from = from ? from : (const void *)"";
  tree->from_length = from ? (uint32_t)length : 0;
  result = descend(tree);
  return result != LOWTREE_OK || tree->level > 0 ? finish(tree, result) : lowtree_next(tree);
}

lowtree_result lowtree_find(lowtree *tree, const void *key, size_t length) { return start(tree, key, length, EXACT); }

lowtree_result lowtree_prefix(lowtree *tree, const void *prefix, size_t length) {
  return start(tree, prefix, length, PREFIX);
}

lowtree_result lowtree_range(lowtree *tree, const void *from, size_t from_length, const void *to, size_t to_length) {
  tree->to = to;
  tree->to_length = (uint32_t)to_length;
  return start(tree, from, from_length, RANGE);
}

/* Values */

static lowtree_result next_stored_byte(lowtree *tree, uint8_t *byte) {
  REQUIRE(tree->value_left > 0);
  if (tree->value_at == tree->page_size - CHECKSUM_SIZE) {
    tree->value_page++;
    tree->value_at = 0;
  }
  TRY(load(tree, tree->value_page));
  *byte = tree->page[tree->value_at++];
  tree->value_left--;
  return LOWTREE_OK;
}

lowtree_result lowtree_read_value(lowtree *tree, uint8_t *buffer, size_t capacity, size_t *length) {
  *length = 0;
  if (capacity == 0 || (tree->coded && tree->symbol_bytes > 0 && !tree->symbols)) return LOWTREE_TOO_SMALL;
  for (; *length < capacity && (tree->value_left > 0 || tree->symbol_left > 0); ++*length, buffer++) {
    if (tree->symbol_left == 0) {
      TRY(next_stored_byte(tree, buffer));
      if (!tree->coded) continue;
      if (*buffer == ESCAPE) {
        TRY(next_stored_byte(tree, buffer));
        continue;
      }
      REQUIRE((uint32_t)*buffer * SYMBOL_SIZE < tree->symbol_bytes);
      tree->symbol = tree->symbols + *buffer * SYMBOL_SIZE;
      REQUIRE(*tree->symbol >= 1 && *tree->symbol <= MAX_SYMBOL_LENGTH);
      tree->symbol_left = *tree->symbol;
    }
    *buffer = *++tree->symbol;
    tree->symbol_left--;
  }
  return LOWTREE_OK;
}

lowtree_result lowtree_read_integer(lowtree *tree, int64_t *value) {
  uint8_t byte;
  if (tree->value_type != LOWTREE_INTEGER) return LOWTREE_ABSENT;
  TRY(next_stored_byte(tree, &byte));
  for (*value = byte < 0x80 ? byte : byte - 0x100; tree->value_left > 0; *value = *value * 256 + byte) {
    TRY(next_stored_byte(tree, &byte));
  }
  return LOWTREE_OK;
}

/* Opening */

lowtree_result lowtree_use_symbols(lowtree *tree, const uint8_t *symbols) {
  REQUIRE(checksum(symbols, tree->symbol_bytes, 0) == tree->symbols_checksum);
  tree->symbols = symbols;
  return LOWTREE_OK;
}

lowtree_result lowtree_load_symbols(lowtree *tree, uint8_t *buffer, size_t capacity) {
  if (capacity < tree->symbol_bytes) return LOWTREE_TOO_SMALL;
  if (tree->symbol_bytes > 0 && tree->read(tree->context, LOWTREE_SYMBOLS_OFFSET, buffer, tree->symbol_bytes) != 0) {
    return LOWTREE_READ_FAILED;
  }
  return lowtree_use_symbols(tree, buffer);
}

lowtree_result lowtree_open(lowtree *tree, lowtree_read_fn read, void *context, uint8_t *page, size_t page_capacity,
                            uint8_t *key, size_t key_capacity) {
  static const uint8_t magic[8] = {0x6c, 0x6f, 0x77, 0x74, 0x72, 0x65, 0x65, 0};
  tree->read = read;
  tree->context = context;
  tree->page = page;
  tree->key = key;
  tree->symbols = NULL;
  tree->loaded = tree->key_length = tree->page_size = tree->longest_key = 0;
  tree->value_type = tree->coded = 0;
  finish(tree, LOWTREE_ABSENT);
  if (page_capacity < HEADER_SIZE) return LOWTREE_TOO_SMALL;
  if (read(context, 0, page, HEADER_SIZE) != 0) return LOWTREE_READ_FAILED;
  REQUIRE(compare_bytes(0, page, sizeof magic, magic, sizeof magic) == 0);
  REQUIRE(checksum(page, HEADER_SIZE - CHECKSUM_SIZE, 0) == u32(page + HEADER_SIZE - CHECKSUM_SIZE));
  if (page[8] > FORMAT_VERSION) return LOWTREE_TOO_NEW;

  tree->words = page[9];
  tree->collation = page[10];
  tree->key_type = page[11];
  tree->affinity = page[12];
  tree->has_values = page[13];
  tree->levels = page[14];
  tree->symbol_bytes = (uint32_t)page[15] * SYMBOL_SIZE;
  tree->page_size = u32(page + 16);
  tree->root = u32(page + 20);
  tree->first_leaf = u32(page + 24);
  tree->first_overflow = u32(page + 28);
  tree->page_count = u32(page + 32);
  tree->longest_key = u32(page + 40);
  tree->id = u32(page + 44);
  tree->symbols_checksum = u32(page + 48);
  REQUIRE(page[8] > 0 && tree->words <= 1 && tree->collation <= RTRIM && tree->key_type <= LOWTREE_TAGGED_KEYS);
  REQUIRE(tree->levels >= 1 && tree->levels <= LOWTREE_MAX_LEVELS && tree->root > 0);
  REQUIRE(tree->page_size >= MIN_PAGE_SIZE && tree->page_size <= MAX_PAGE_SIZE && tree->longest_key < tree->page_size);
  return page_capacity < tree->page_size || key_capacity < tree->longest_key ? LOWTREE_TOO_SMALL : LOWTREE_OK;
}
