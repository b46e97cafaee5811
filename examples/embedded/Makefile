CFLAGS ?= -O2
WARNINGS = -std=c99 -Wall -Wextra -pedantic

lookup: lookup.c print.c lowtree.c print.h lowtree.h
	$(CC) $(WARNINGS) $(CFLAGS) -o $@ lookup.c print.c lowtree.c $(LDFLAGS)

clean:
	rm -f lookup

.PHONY: clean
