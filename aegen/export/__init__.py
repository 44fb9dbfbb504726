"""Embedded export: a model and a method as a folder of C99 that builds alone."""
