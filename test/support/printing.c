/*
 * Follows a search and prints its entries, with nothing but putchar. driver.c and device.c include it.
 *
 * An entry is KEY:TYPE:VALUE. A composite key is [ and its tagged parts, and a value of several parts has the type [
 * and each part's type before its bytes. A comma ends each part.
 */
#include "lowtree.h"

static lowtree tree;
static uint8_t *part; /* `longest_key` + 1 bytes */

static void print(const char *text) {
  while (*text) putchar(*text++);
}

static void print_hex(const uint8_t *bytes, size_t length) {
  for (; length > 0; length--, bytes++) {
    putchar("0123456789abcdef"[*bytes >> 4]);
    putchar("0123456789abcdef"[*bytes & 15]);
  }
}

static lowtree_result print_value(void) {
  uint8_t piece[7];
  size_t length;
  lowtree_result result;
  do {
    result = lowtree_read_value(&tree, piece, sizeof piece, &length);
    print_hex(piece, length);
  } while (result == LOWTREE_OK && length == sizeof piece);
  return result;
}

static lowtree_result print_key(void) {
  lowtree_result result = LOWTREE_ABSENT;
#if LOWTREE_PARTS
  if (tree.key_type == LOWTREE_COMPOSITE_KEYS) {
    unsigned index = 0;
    size_t length;
    putchar('[');
    while ((result = lowtree_key_part(&tree, index++, part, tree.longest_key + 1, &length)) == LOWTREE_OK) {
      print_hex(part, length);
      putchar(',');
    }
  } else
#endif
    print_hex(tree.key, tree.key_length);
  return result == LOWTREE_ABSENT ? LOWTREE_OK : result;
}

static lowtree_result print_entry(void) {
  lowtree_result result = print_key();
#if LOWTREE_PARTS
  if (tree.value_parts > 0) {
    print(":[:");
    while (result == LOWTREE_OK && (result = lowtree_next_part(&tree)) == LOWTREE_OK) {
      print_hex(&tree.value_type, 1);
      result = print_value();
      putchar(',');
    }
    if (result == LOWTREE_ABSENT) result = LOWTREE_OK;
  } else
#endif
  {
    putchar(':');
    print_hex(&tree.value_type, 1);
    putchar(':');
    if (result == LOWTREE_OK) result = print_value();
  }
  putchar(' ');
  return result;
}

static lowtree_result move(char letter) {
#if LOWTREE_BROWSE
  if (letter == 'p' || letter == 'r') return lowtree_previous(&tree);
  if (letter == 'l') return lowtree_last(&tree);
  if (letter == 'b') return lowtree_browse(&tree);
#endif
  return letter == 'n' || letter == '-' ? lowtree_next(&tree) : LOWTREE_TOO_NEW;
}

static lowtree_result follow(lowtree_result result, const char *moves) {
  if (*moves == '-' || *moves == 'r') {
    if (*moves == 'r' && result == LOWTREE_OK) result = move('l');
    while (result == LOWTREE_OK && (result = print_entry()) == LOWTREE_OK) result = move(*moves);
    return result;
  }
  for (;; result = move(*moves++)) {
    if (result == LOWTREE_ABSENT) print("- ");
    else if (result != LOWTREE_OK || (result = print_entry()) != LOWTREE_OK) return result;
    for (; *moves == 'b'; moves++) {
      if ((result = move('b')) != LOWTREE_OK) return result;
    }
    if (!*moves) return result;
  }
}

#if LOWTREE_SUGGEST
/* Prints each as an entry whose value is its distance. */
static lowtree_result print_suggestions(lowtree_result result, const uint32_t *spare) {
  lowtree_suggestion one;
  unsigned i;
  for (i = 0; result == LOWTREE_OK && (result = lowtree_get_suggestion(&tree, spare, i, &one)) == LOWTREE_OK; i++) {
    for (tree.key_length = 0; tree.key_length < one.length; one.key++) tree.key[tree.key_length++] = *one.key;
    result = print_key();
    print(":01:0");
    putchar('0' + (int)one.distance);
    putchar(' ');
  }
  return result;
}
#endif
