CFLAGS ?= -O2 -Wall -Wextra -pedantic

.PHONY: all run clean

all: example

# Building is silent, so that the output of `make run` is the bounds alone.
run: example
	@./example

example: example.c test_model.c test_model.h
	@$(CC) -std=c99 $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ example.c test_model.c -lm

clean:
	rm -f example

# Written by aegen export. Checksum e84ec5bed77cbcac
