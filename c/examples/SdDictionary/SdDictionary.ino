// Looks up each word that is typed into the serial monitor, in a dictionary on an SD card.
//
//   lowtree pack dictionary.index -o words.lt --ram 4096 --sector 512
//
// Copy words.lt to the card. The board needs about 6 KB of RAM in all, as a Mega, an ESP32 or a Pico has.
#include <SD.h>
#include <SPI.h>
#include <lowtree.h>

const int CHIP_SELECT = SS;

File image;
lowtree tree;
// Holds the page, the key and the coding tables, whose sizes the image gives, and then the top levels of the tree.
uint8_t memory[4096];
char query[64];
size_t queryLength;

int readCard(void *context, uint64_t offset, uint8_t *buffer, uint32_t length) {
  File *file = (File *)context;
  return !(offset < file->size() && file->seek(offset) && (uint32_t)file->read(buffer, length) == length);
}

lowtree_result openImage() {
  // With room for the header alone, this only learns the sizes.
  lowtree_result result = lowtree_open(&tree, readCard, &image, memory, 64, NULL, 0);
  if (result != LOWTREE_TOO_SMALL) return result;
  const uint32_t pageBytes = tree.page_size, keyBytes = tree.longest_key, tableBytes = tree.symbol_bytes;
  if (pageBytes + keyBytes + tableBytes > sizeof memory) return LOWTREE_TOO_SMALL;

  uint8_t *key = memory + pageBytes, *tables = key + keyBytes, *spare = tables + tableBytes;
  result = lowtree_open(&tree, readCard, &image, memory, pageBytes, key, keyBytes);
  if (result == LOWTREE_OK) result = lowtree_load_symbols(&tree, tables, tableBytes);
  if (result == LOWTREE_OK) result = lowtree_keep_pages(&tree, spare, memory + sizeof memory - spare);
  return result;
}

// An article may be larger than the RAM, so it comes in pieces.
lowtree_result printText() {
  uint8_t piece[32];
  size_t length;
  lowtree_result result;
  while ((result = lowtree_read_value(&tree, piece, sizeof piece, &length)) == LOWTREE_OK) {
    Serial.write(piece, length);
    if (length < sizeof piece) break;
  }
  Serial.println();
  return result;
}

// Under --headwords a value has two parts, the headword and the article.
lowtree_result printValue() {
  if (tree.value_parts == 0) return printText();
  lowtree_result result = LOWTREE_OK;
  for (uint8_t part = 0; part < tree.value_parts && result == LOWTREE_OK; part++) {
    if ((result = lowtree_next_part(&tree)) == LOWTREE_OK) result = printText();
  }
  return result;
}

void printFailure(lowtree_result result) {
  if (result == LOWTREE_ABSENT) Serial.println(F("Not found."));
  if (result == LOWTREE_CORRUPT) Serial.println(F("words.lt is damaged."));
  if (result == LOWTREE_READ_FAILED) Serial.println(F("Cannot read words.lt from the card."));
  if (result == LOWTREE_TOO_SMALL) Serial.println(F("words.lt needs more memory; pack it with --ram 4096."));
  if (result == LOWTREE_TOO_NEW) Serial.println(F("words.lt needs a newer lowtree library."));
}

void lookUp() {
  lowtree_result result = lowtree_find(&tree, query, queryLength);
  while (result == LOWTREE_OK && (result = printValue()) == LOWTREE_OK) {
    if ((result = lowtree_next(&tree)) == LOWTREE_ABSENT) return;
  }
  printFailure(result);
}

void setup() {
  Serial.begin(9600);
  while (!Serial) continue;
  const bool hasImage = SD.begin(CHIP_SELECT) && (image = SD.open("/words.lt"));
  const lowtree_result result = hasImage ? openImage() : LOWTREE_READ_FAILED;
  printFailure(result);
  while (result != LOWTREE_OK) delay(1000);
}

void loop() {
  const int character = Serial.read();
  if (character == '\n' || character == '\r') {
    if (queryLength > 0) lookUp();
    queryLength = 0;
  } else if (character >= 0 && queryLength < sizeof query) {
    query[queryLength++] = character;
  }
}
