"""Limits on a model, well above real use, that keep a refusal quick."""

MAX_FILE_BYTES = 1 << 20
MAX_FORMULA_LENGTH = 200_000
MAX_NESTING = 200  # of brackets in a formula
MAX_TOML_NESTING = 20
MAX_NAME_LENGTH = 200
MAX_DIMENSION = 1000  # of inputs of all kinds together, of outputs, and of generators
MAX_STEPS = 10_000_000

MAX_DIGITS = 1000
MAX_DECIMAL_EXPONENT = 1000
MAX_EXPONENT = 1000  # in x^n
MAX_CONSTANT_EXPONENT = 1_000_000  # in 0.999^n

# The longest numerator or denominator that is kept exactly. Every allowed decimal fits.
MAX_EXACT_BITS = 8192
