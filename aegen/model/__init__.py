"""Models: their types, the file reader and the expression language."""
