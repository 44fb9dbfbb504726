CFLAGS ?= -O2 -Wall -Wextra -pedantic

.PHONY: all run clean

all: example

# Building is silent, so that the output of `make run` is the bounds alone.
run: example
	@./example

example: example.c sir_flat.c sir_flat.h
	@$(CC) -std=c99 $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ example.c sir_flat.c -lm

clean:
	rm -f example

# Written by aegen export. Checksum 8446ae8010fe85d5
