"""Reads a model file."""

import os
import re
from pathlib import Path
from typing import Any

from aegen.language.diagnostics import ModelError, unknown, within
from aegen.model.document import Document
from aegen.model.limits import MAX_NAME_LENGTH
from aegen.model.names import settings
from aegen.model.rules import PLAIN_KEYS
from aegen.model.text import GUESSED, read_with_encoding
from aegen.model.types import Function, System

_INPUTS = ("parameters", "controls", "disturbances")
_SHARED = ("name", "constants", *_INPUTS, "let", "networks", "outputs", "properties")
_SYSTEM = ("state", "next", "ode", "hold", "discretize", "initial", "steps", "time")
_FUNCTION = ("inputs",)
_INITIAL = ("generators", "where")
_STEP_SIZES = ("dt", "period", "ts")
_GARBLED = (
    "; the likely cause is the file's encoding, which is not UTF-8 and was taken for Windows-1252: "
    "save it as UTF-8"
)
_KEYS = _SYSTEM + _FUNCTION + _SHARED


def load(path: str | os.PathLike[str]) -> System | Function:
    """Read a model from a TOML file. Raises InputError, with the place, if it is not valid."""
    text, encoding = read_with_encoding(path)
    try:
        return parse_model(text, os.fspath(path))
    except ModelError as error:
        place = re.search(r":(\d+):\d+$", error.location)
        line = "".join(text.split("\n")[int(place[1]) - 1 :][:1]) if place else text
        if encoding == GUESSED and not line.partition("#")[0].isascii():
            error.problem += _GARBLED
        raise


def parse_model(text: str, origin: str) -> System | Function:
    """Read a model from the text of the file `origin`."""
    document = Document(text, origin)
    stem = "".join(c if c.isprintable() else "_" for c in Path(origin).stem).strip()
    try:
        tables = _tables(document.content)
        _locate_files(tables.get("networks"), Path(origin).parent)
        return _build({"name": stem[:MAX_NAME_LENGTH] or "model", **tables})
    except ModelError as error:
        document.locate(error)
        raise


def _tables(content: dict[str, Any]) -> dict[str, Any]:
    tables: dict[str, Any] = {}
    for written, value in content.items():
        key = written.strip().lower()
        with within(written):
            if key in _STEP_SIZES:
                raise ModelError(
                    "a flow's period is time / steps, and aegen chooses its own integration steps; "
                    "a name for formulas belongs in [constants]"
                )
            if key not in _KEYS:
                raise unknown("table" if isinstance(value, dict) else "key", written, _KEYS)
            if key in tables:
                raise ModelError(f"'{key}' is declared twice")
        tables[key] = value
    return tables


def _locate_files(networks: object, folder: Path) -> None:
    """A network's file is named from the model file's folder."""
    for entry in networks.values() if isinstance(networks, dict) else ():
        for key, value in entry.items() if isinstance(entry, dict) else ():
            if key.strip().lower() in ("file", "network") and isinstance(value, str):
                entry[key] = folder / value


def _build(tables: dict[str, Any]) -> System | Function:
    if "state" in tables:
        own = ", ".join(f"[{key}]" for key in _SYSTEM + _SHARED if key not in PLAIN_KEYS)
        _refuse(tables, _FUNCTION, f"a system has the tables {own}")
        initial: dict[str, Any] = settings(("initial",), tables.pop("initial", None), _INITIAL)
        return System(**tables, **initial)
    if "inputs" in tables and "outputs" in tables:
        _refuse(tables, _SYSTEM, "a function (with [inputs]) has no state and takes no steps")
        return Function(**tables)
    raise ModelError("a model needs [state] with [next] or [ode], or else [inputs] with [outputs]")


def _refuse(tables: dict[str, Any], keys: tuple[str, ...], reason: str) -> None:
    for key in keys:
        with within(key):
            if key in tables:
                raise ModelError(f"this does not belong here: {reason}")
