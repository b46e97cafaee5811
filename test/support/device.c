/*
 * The C reader on a bare Cortex-M0 (a micro:bit under qemu) or an AVR (under simavr), with the image in flash.
 * It runs the searches in "questions.inc", and prints what driver.c would, with ; for the end of a line.
 */
#ifdef __AVR__
#include <avr/interrupt.h>
#include <avr/sleep.h>

#define putchar(letter) send((char)(letter))
static void send(char letter) {
  loop_until_bit_is_set(UCSR0A, UDRE0);
  UDR0 = (uint8_t)letter;
}
#else
#define putchar(letter) send((char)(letter))
static void semihost(int operation, const void *argument) {
  register int r0 __asm__("r0") = operation;
  register const void *r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}
static void send(char letter) { semihost(3, &letter); }
#endif

#include "printing.c"

static uint8_t page[PAGE_SIZE], key[LONGEST_KEY], spare[2 * LONGEST_KEY], part_room[LONGEST_KEY + 1], rooms[2][128];

static void answer(lowtree_result result, const char *moves) {
  putchar('0' + follow(result, moves));
  print(" 0;");
}

static void suggest(const void *word, size_t length, uint16_t count, uint32_t leaves) {
  static uint32_t best[LOWTREE_SUGGEST_SPARE(LONGEST_KEY, 8, 32, 40)];
  putchar('0' + print_suggestions(lowtree_suggest(&tree, word, length, count, leaves, best, sizeof best), best));
  print(" 0;");
}

static void ask(void) {
  lowtree_key from, to;
  (void)to;
  part = part_room;
#include "questions.inc"
}

#ifdef __AVR__
int image_read(void *context, uint64_t offset, uint8_t *buffer, uint32_t length);

int main(void) {
  static uint8_t tables[TABLE_BYTES];
  UCSR0B = 1 << TXEN0;
  if (lowtree_open(&tree, image_read, NULL, page, sizeof page, key, sizeof key) == LOWTREE_OK &&
      lowtree_load_symbols(&tree, tables, sizeof tables) == LOWTREE_OK) {
    ask();
  }
  putchar('\n');
  cli();
  sleep_mode();
  return 0;
}
#else
extern const unsigned char image[];
extern uint32_t stack_top[];

static int from_flash(void *context, uint64_t offset, uint8_t *buffer, uint32_t length) {
  (void)context;
  while (length-- > 0) *buffer++ = image[offset++];
  return 0;
}

static void halt(void) { semihost(0x18, (const void *)0x20026); }

/* No variable here has an initial value that matters, so nothing needs copying or clearing first. */
static void reset(void) {
  static uint8_t kept[4 * PAGE_SIZE];
  if (lowtree_open(&tree, from_flash, NULL, page, sizeof page, key, sizeof key) == LOWTREE_OK &&
      lowtree_use_symbols(&tree, image + LOWTREE_SYMBOLS_OFFSET) == LOWTREE_OK &&
      lowtree_keep_pages(&tree, kept, sizeof kept) == LOWTREE_OK) {
    ask();
  }
  halt();
}

/* A fault, as for an unaligned load, ends the run with answers missing. */
__attribute__((section(".vectors"), used)) static const struct {
  uint32_t *stack;
  void (*handlers[3])(void);
} vectors = {stack_top, {reset, halt, halt}};
#endif
