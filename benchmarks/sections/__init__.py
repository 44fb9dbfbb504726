"""One module for each section. Its `measure` yields (name, content): a table, or a figure."""
