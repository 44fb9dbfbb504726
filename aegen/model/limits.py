"""Limits on a model, well above real use, that keep a refusal quick."""

MAX_FILE_BYTES = 1 << 20
MAX_TOML_NESTING = 20
MAX_NAME_LENGTH = 200
MAX_DIMENSION = 1000  # of inputs of all kinds together, of outputs, and of generators
MAX_STEPS = 10_000_000
