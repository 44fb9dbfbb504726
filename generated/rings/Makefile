CFLAGS ?= -O2 -Wall -Wextra -pedantic

.PHONY: all run clean

all: example

# Building is silent, so that the output of `make run` is the bounds alone.
run: example
	@./example

example: example.c rings.c rings.h
	@$(CC) -std=c99 $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ example.c rings.c -lm

clean:
	rm -f example

# Written by aegen export. Checksum 73848b4ea22a75f2
