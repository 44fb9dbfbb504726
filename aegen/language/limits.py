"""Limits on formulas and numbers, well above real use, that keep a refusal quick."""

MAX_FORMULA_LENGTH = 200_000
MAX_NESTING = 200  # of brackets in a formula
MAX_TABLE_POINTS = 1000  # in interp
MAX_ENTRIES = 100_000  # of one array
MAX_ARRAY_WORK = 1_000_000  # operations into which all the arrays of a model are written out

MAX_DIGITS = 1000
MAX_DECIMAL_EXPONENT = 1000
MAX_EXPONENT = 1000  # in x^n
MAX_CONSTANT_EXPONENT = 1_000_000  # in 0.999^n

# The longest numerator or denominator that is kept exactly. Every allowed decimal fits.
MAX_EXACT_BITS = 8192
