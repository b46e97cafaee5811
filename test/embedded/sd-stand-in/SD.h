// Stands in for Arduino's SD library, which Debian lacks: its one file is the array `card`, in program memory.
// It also types QUERIES for the sketch, since the simulator has no serial input, and stops when they end.
#include <Arduino.h>
#include <avr/sleep.h>

extern "C" int card_read(void *context, uint64_t offset, uint8_t *buffer, uint32_t length);
extern "C" const unsigned long card_size;

struct File {
  uint32_t at = 0;
  operator bool() { return true; }
  uint32_t size() { return card_size; }
  bool seek(uint32_t position) { return (at = position) <= card_size; }
  int read(void *buffer, uint16_t length) { return card_read(NULL, at, (uint8_t *)buffer, length) ? -1 : length; }
};

static struct {
  bool begin(uint8_t) { return true; }
  File open(const char *) { return File(); }
} SD;

static struct Typist : Print {
  const char *next = QUERIES;
  operator bool() { return true; }
  void begin(long baud) { Serial.begin(baud); }
  using Print::write;
  size_t write(uint8_t byte) { return Serial.write(byte); }
  int read() {
    if (*next) return (uint8_t)*next++;
    Serial.flush();
    cli();
    sleep_mode();
    return -1;
  }
} typist;
#define Serial typist
