/* `lowtree get` on the C reader. Exits 0 if found, 1 if not, 2 on error. */
#define _POSIX_C_SOURCE 200112L
#define _FILE_OFFSET_BITS 64
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lowtree.h"
#include "print.h"

#define USAGE                                         \
  "usage: lookup IMAGE KEY... [--hex | --number] " \
  "[--near N | --longest-prefix | --suggest N [--leaves L] | --complete N] [--stats]"
#define DEFAULT_LEAVES 16
#define MOST_FOLDED 6 /* the most characters that a byte of text folds to */
#define MAX_SAFE 9007199254740992.0 /* 2^53 */
#define SPACES " \t\n\v\f\r"

/* Room for any image. A device sizes these for its own. */
static uint8_t page[65536], key[65536], tables[1 << 20], part[65536 + 1], spare[2 * 65536];
static lowtree tree;
static unsigned long reads;

/* The command line. A count is negative unless it is given. */
static unsigned arguments_given;
static int hex, number, longest_prefix;
static long near = -1, suggest = -1, leaves = -1, complete = -1;

static void fail(const char *message) {
  fprintf(stderr, "lookup: %s\n", message);
  exit(2);
}

/* Returns whether there is an entry. */
static int expect(lowtree_result result) {
  if (result == LOWTREE_CORRUPT) fail("the image is corrupt, or is not a lowtree image");
  if (result == LOWTREE_READ_FAILED) fail("a read failed; the image may be truncated");
  if (result == LOWTREE_TOO_SMALL) fail("a buffer is too small");
  if (result == LOWTREE_TOO_NEW) fail("the image has a newer format version; upgrade the reader");
  return result == LOWTREE_OK;
}

static int read_file(void *file, uint64_t offset, uint8_t *buffer, uint32_t length) {
  reads++;
  return fseeko(file, (off_t)offset, SEEK_SET) != 0 || fread(buffer, 1, length, file) != length;
}

static void print_value(void) {
  uint8_t piece[256];
  uint64_t bits = 0;
  double real;
  size_t length, i;
  int64_t integer;
  if (tree.value_type == LOWTREE_NULL) {
    fputs("\\N", stdout);
  } else if (tree.value_type == LOWTREE_INTEGER) {
    expect(lowtree_read_integer(&tree, &integer));
    printf("%" PRId64, integer);
  } else if (tree.value_type == LOWTREE_REAL) {
    expect(lowtree_read_value(&tree, piece, sizeof piece, &length));
    for (i = 0; i < length; i++) bits = bits << 8 | piece[i];
    memcpy(&real, &bits, sizeof real);
    print_real(real);
  } else {
    if (tree.value_type == LOWTREE_BLOB) fputs("x'", stdout);
    do {
      expect(lowtree_read_value(&tree, piece, sizeof piece, &length));
      if (tree.value_type == LOWTREE_BLOB) print_hex(piece, length);
      else print_text(piece, length);
    } while (length == sizeof piece);
    if (tree.value_type == LOWTREE_BLOB) putchar('\'');
    print_text_end();
  }
}

static void print_tagged(const uint8_t *tagged, size_t length) {
  lowtree_type type = lowtree_type_of(tagged, length);
  if (type == LOWTREE_NULL) {
    fputs("\\N", stdout);
  } else if (type == LOWTREE_INTEGER) {
    printf("%" PRId64, lowtree_integer_of(tagged, length));
  } else if (type == LOWTREE_REAL) {
    print_real(lowtree_real_of(tagged, length));
  } else if (type == LOWTREE_BLOB) {
    fputs("x'", stdout);
    print_hex(tagged + 1, length - 1);
    putchar('\'');
  } else {
    print_text(tagged + 1, length - 1);
    print_text_end();
  }
}

/* Returns the number of its parts. */
static unsigned print_key(const lowtree *position) {
  unsigned fields = 0;
  size_t length;
  while (expect(lowtree_key_part(position, fields, part, sizeof part, &length))) {
    if (fields++ > 0) putchar('\t');
    print_tagged(part, length);
  }
  return fields;
}

static void print_entry(int with_key) {
  unsigned fields = with_key ? print_key(&tree) : 0;
  while (tree.has_values && (tree.value_parts == 0 || expect(lowtree_next_part(&tree)))) {
    if (fields++ > 0) putchar('\t');
    print_value();
    if (tree.value_parts == 0) break;
  }
  putchar('\n');
}

/* Adds the number that SQLite would make of `text`, and returns whether it would make one. */
static int add_number(lowtree_key *sought, const char *text, int affinity) {
  char *end, spelled[MAX_REAL_TEXT];
  int is_real;
  double real = strtod(text, &end);
  long long integer;
  if (end == text || end[strspn(end, SPACES)] || text[strspn(text, SPACES "+-.0123456789eE")]) return 0;
  errno = 0;
  integer = strtoll(text, NULL, 10);
  is_real = errno || strpbrk(text, ".eE");
  if (affinity != LOWTREE_TEXT_AFFINITY) {
    if (is_real) lowtree_add_real(sought, real);
    else lowtree_add_integer(sought, integer);
    return 1;
  }
  /* A column of text compares a number as its text. */
  if (is_real && !(real > -MAX_SAFE && real < MAX_SAFE && real == (double)(long long)real)) spell_real(real, spelled);
  else sprintf(spelled, "%lld", is_real ? (long long)real : integer);
  lowtree_add_text(sought, spelled, strlen(spelled));
  return 1;
}

static void add_hex(lowtree_key *sought, const char *text, uint8_t tag, int whole) {
  size_t length = strlen(text), i;
  uint8_t *bytes = malloc(length / 2 + 1);
  if (!bytes) fail("out of memory");
  if (length % 2 || strspn(text, "0123456789abcdefABCDEF") < length) fail("--hex needs pairs of hexadecimal digits");
  for (i = 0; i < length / 2; i++) sscanf(text + 2 * i, "%2" SCNx8, bytes + i);
  lowtree_add_part(sought, tag, bytes, length / 2, whole);
  free(bytes);
}

/* In a composite key, --hex leaves numeric parts alone, and --number text parts and what is no number. */
static void add_argument(lowtree_key *sought, const char *text, unsigned index, uint8_t hex_tag) {
  int affinity = lowtree_part_affinity(&tree, index), is_composite = tree.key_parts > 1;
  int is_number = number ? !is_composite || affinity != LOWTREE_TEXT_AFFINITY
                         : affinity == LOWTREE_NUMERIC_AFFINITY && (is_composite || !hex);
  int is_text = tree.key_type == LOWTREE_TEXT_KEYS ||
                (tree.key_type == LOWTREE_COMPOSITE_KEYS && affinity == LOWTREE_TEXT_AFFINITY);
  uint8_t tag = is_text ? (uint8_t)LOWTREE_TEXT_TAG : hex_tag;
  int is_prefix = complete >= 0 && index + 1 == arguments_given;
  if (is_prefix && hex) add_hex(sought, text, tag, 0);
  else if (is_prefix) lowtree_add_prefix(sought, text, strlen(text));
  else if (index > 0 && strcmp(text, "\\N") == 0) lowtree_add_null(sought);
  else if (is_number && add_number(sought, text, affinity)) return;
  else if (number && !is_composite) fail("--number needs a number");
  else if (hex) add_hex(sought, text, tag, 1);
  else lowtree_add_text(sought, text, strlen(text));
}

/* The keys nearest to one whose type the image lacks are its first: numbers sort before text, and both before blobs. */
static lowtree_result near_the_start(void) {
  static uint8_t least[sizeof key];
  lowtree_result result = lowtree_range(&tree, NULL, 0, NULL, 0);
  if (result != LOWTREE_OK || near == 0) return result == LOWTREE_OK ? LOWTREE_ABSENT : result;
  memcpy(least, tree.key, tree.key_length);
  return lowtree_near(&tree, least, tree.key_length, (unsigned)near - 1, spare, sizeof spare);
}

/* lowtree_key_part takes apart the key of a position. A copy of the tree serves for one, with no read. */
static void print_stored_key(const uint8_t *stored, size_t length) {
  lowtree position = tree;
  position.key = memcpy(spare, stored, length);
  position.key_length = (uint32_t)length;
  print_key(&position);
  putchar('\n');
}

/* Prints the keys nearest to one in spelling, and returns whether there were any. */
static int print_suggestions(const lowtree_key *sought) {
  uint16_t count = (uint16_t)(suggest < UINT16_MAX ? suggest : UINT16_MAX);
  uint32_t most = leaves < 0 ? DEFAULT_LEAVES : (uint32_t)leaves < tree.page_count ? (uint32_t)leaves : tree.page_count;
  size_t characters = MOST_FOLDED * sought->length;
  size_t size = sizeof(uint32_t) * LOWTREE_SUGGEST_SPARE((size_t)tree.longest_key, count, most, characters);
  uint32_t *room = malloc(size);
  lowtree_suggestion suggestion;
  unsigned i;
  if (!room) fail("out of memory");
  expect(lowtree_suggest(&tree, sought->bytes, sought->length, count, most, room, size));
  for (i = 0; lowtree_get_suggestion(&tree, room, i, &suggestion) == LOWTREE_OK; i++) {
    print_stored_key(suggestion.key, suggestion.length);
  }
  free(room);
  return i > 0;
}

/* Prints the best keys that start with the last argument, and returns whether there were any. */
static int print_completions(const lowtree_key *sought) {
  long most = (uint32_t)complete < tree.entry_count ? complete : (long)tree.entry_count;
  size_t size = sizeof(uint32_t) * LOWTREE_COMPLETE_SPARE((size_t)tree.longest_key, (size_t)most);
  uint32_t *room;
  lowtree_completion completion;
  unsigned i;
  if (most > UINT16_MAX) fail("--complete gives at most 65535 keys");
  if (!(room = malloc(size))) fail("out of memory");
  expect(lowtree_complete(&tree, sought->bytes, sought->length, (uint16_t)most, room, size));
  for (i = 0; lowtree_get_completion(&tree, room, i, &completion) == LOWTREE_OK; i++) {
    print_stored_key(completion.key, completion.length);
  }
  free(room);
  return i > 0;
}

/* Prints what the arguments find, and returns whether there was anything. Under --hex, they have the tag `hex_tag`. */
static int look_up(char **arguments, uint8_t hex_tag) {
  lowtree_key sought;
  lowtree_result result;
  size_t room = 0;
  unsigned i;
  int found = 0;
  for (i = 0; i < arguments_given; i++) room += 2 * strlen(arguments[i]) + MAX_REAL_TEXT;
  lowtree_begin_key(&sought, &tree, malloc(room), room);
  if (!sought.bytes) fail("out of memory");
  for (i = 0; i < arguments_given; i++) add_argument(&sought, arguments[i], i, hex_tag);
  if (sought.result != LOWTREE_OK) result = near >= 0 ? near_the_start() : (lowtree_result)sought.result;
  else if (suggest >= 0) found = print_suggestions(&sought), result = LOWTREE_ABSENT;
  else if (complete >= 0) found = print_completions(&sought), result = LOWTREE_ABSENT;
  else if (near >= 0) result = lowtree_near(&tree, sought.bytes, sought.length, (unsigned)near, spare, sizeof spare);
  else if (longest_prefix) result = lowtree_longest_prefix(&tree, sought.bytes, sought.length);
  else result = lowtree_find(&tree, sought.bytes, sought.length);
  for (; expect(result); result = lowtree_next(&tree), found = 1) {
    print_entry(!tree.has_values || near >= 0 || longest_prefix);
  }
  free(sought.bytes);
  return found;
}

static long count_of(const char *text) {
  if (!text || !*text || strlen(text) > 9 || text[strspn(text, "0123456789")]) fail("a count must be a whole number");
  return atol(text);
}

int main(int argc, char **argv) {
  int count = 0, stats = 0, flags = 1, found, i;
  uint8_t last, *interior = NULL;
  FILE *file;
  /* What is not a flag moves to the front of argv. */
  for (i = 1; i < argc; i++) {
    if (flags && strcmp(argv[i], "--hex") == 0) hex = 1;
    else if (flags && strcmp(argv[i], "--number") == 0) number = 1;
    else if (flags && strcmp(argv[i], "--near") == 0) near = count_of(argv[++i]);
    else if (flags && strcmp(argv[i], "--suggest") == 0) suggest = count_of(argv[++i]);
    else if (flags && strcmp(argv[i], "--complete") == 0) complete = count_of(argv[++i]);
    else if (flags && strcmp(argv[i], "--leaves") == 0) leaves = count_of(argv[++i]);
    else if (flags && strcmp(argv[i], "--longest-prefix") == 0) longest_prefix = 1;
    else if (flags && strcmp(argv[i], "--stats") == 0) stats = 1;
    else if (flags && strcmp(argv[i], "--") == 0) flags = 0;
    else argv[count++] = argv[i];
  }
  if (count < 2 || (hex && number) || (near >= 0) + longest_prefix + (suggest >= 0) + (complete >= 0) > 1) fail(USAGE);
  if (leaves == 0 || (leaves > 0 && suggest < 0)) fail("--leaves needs --suggest, and a count of at least 1");
  if (!(file = fopen(argv[0], "rb"))) {
    fprintf(stderr, "lookup: cannot open %s: %s\n", argv[0], strerror(errno));
    return 2;
  }

  expect(lowtree_open(&tree, read_file, file, page, sizeof page, key, sizeof key));
  if (read_file(file, (uint64_t)tree.page_count * tree.page_size - 1, &last, 1)) fail("the image is corrupt: it is truncated");
  expect(lowtree_load_symbols(&tree, tables, sizeof tables));
  arguments_given = (unsigned)count - 1;
  if (arguments_given > tree.key_parts || (arguments_given < tree.key_parts && complete < 0)) {
    fprintf(stderr, "lookup: a key of this image takes %d argument(s), not %d\n", tree.key_parts, count - 1);
    return 2;
  }
  if (complete >= 0) { /* as type-ahead would, once */
    size_t size = (size_t)(tree.first_leaf - tree.root) * tree.page_size;
    if (!(interior = malloc(size + 1))) fail("out of memory");
    expect(lowtree_keep_pages(&tree, interior, size));
  }
  reads = 0;
  /* Bytes are the only way to name text that an argument cannot hold. */
  found = look_up(argv + 1, LOWTREE_BLOB_TAG) || (hex && suggest < 0 && look_up(argv + 1, LOWTREE_TEXT_TAG));
  if (stats) fprintf(stderr, "%lu pages read; the tree has %d levels\n", reads, tree.levels);
  free(interior);
  fclose(file);
  if (fflush(stdout) != 0) fail("cannot write the output");
  return !found;
}
