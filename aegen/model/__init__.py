"""Systems and functions, their properties, and the reader of model files."""
