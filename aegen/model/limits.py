"""Limits on a model, well above real use, that keep a refusal quick."""

from aegen.language.diagnostics import ModelError

MAX_FILE_BYTES = 1 << 20
MAX_TOML_NESTING = 20
MAX_LOGIC_NESTING = 50  # of a property's operators
MAX_NAME_LENGTH = 200
MAX_DIMENSION = 1000  # of inputs of all kinds together, of outputs, and of generators
MAX_STEPS = 10_000_000


def limit_dimension(count: int, what: str) -> None:
    if count > MAX_DIMENSION:
        raise ModelError(f"there are more {what} than the limit of {MAX_DIMENSION}")
