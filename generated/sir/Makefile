CFLAGS ?= -O2 -Wall -Wextra -pedantic

.PHONY: all run clean

all: example

# Building is silent, so that the output of `make run` is the bounds alone.
run: example
	@./example

example: example.c sir.c sir.h
	@$(CC) -std=c99 $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ example.c sir.c -lm

clean:
	rm -f example

# Written by aegen export. Checksum 917d9a2b0a5b65ba
