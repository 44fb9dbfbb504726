# `make run` exports the model, then builds and runs the loop in monitor.c.
AEGEN ?= aegen
CFLAGS ?= -O2 -Wall -Wextra -pedantic

.PHONY: run clean

run: build/monitor
	build/monitor

build/monitor: monitor.c build/cart.c
	$(CC) -std=c99 $(CFLAGS) -Ibuild -o $@ monitor.c build/cart.c -lm

build/cart.c: cart.toml
	$(AEGEN) export cart.toml -o build --safe "position <= 10" --no-trial

clean:
	rm -rf build
