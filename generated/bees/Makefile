CFLAGS ?= -O2 -Wall -Wextra -pedantic

.PHONY: all run clean

all: example

# Building is silent, so that the output of `make run` is the bounds alone.
run: example
	@./example

example: example.c bees.c bees.h
	@$(CC) -std=c99 $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ example.c bees.c -lm

clean:
	rm -f example

# Written by aegen export. Checksum 30da7e1984764d2a
