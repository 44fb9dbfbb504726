"""Compiling generated C, caching the modules and loading them."""
