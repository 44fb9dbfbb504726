"""The model that a command names."""

from __future__ import annotations

import os
import shlex
from typing import TYPE_CHECKING

from aegen.codegen.locations import EXAMPLES
from aegen.errors import InputError

if TYPE_CHECKING:
    from pathlib import Path

    from aegen.model.types import Model


def examples() -> dict[str, Path]:
    """The models that come with aegen, by name."""
    return {path.stem: path for path in sorted(EXAMPLES.glob("*.toml"))}


def load_model(path: str) -> Model:
    """As `aegen.load`, with a hint for a file that is missing."""
    from aegen.model.reader import load

    if not os.path.lexists(path):
        name = path.removesuffix(".toml")
        if os.path.isfile(f"{name}.toml"):
            raise InputError(f"{path}: there is no such file; did you mean {name}.toml?")
        if name in examples():
            hint = f"`aegen init {shlex.quote(name)}` writes the example of that name"
            raise InputError(f"{path}: there is no such file; {hint}")
    return load(path)
