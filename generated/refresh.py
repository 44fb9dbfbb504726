"""Rewrites the exports in this folder, or writes them to the folder given."""

import sys
from pathlib import Path

import aegen

HERE = Path(__file__).resolve().parent
EXPORTS = {
    "test_model": {"method": "iterate"},
    "sir": {"method": "iterate", "safe": "I <= 0.7"},
    "sir_flat": {"method": "sensitivity"},
    "bees": {"method": "sensitivity"},
    "rings": {"method": "quadrature"},
}


def refresh(root: Path) -> None:
    for name, options in EXPORTS.items():
        model = aegen.load(HERE.parent / "examples" / f"{name}.toml")
        aegen.compile(model).export(root / name, force=True, trial=False, **options)


if __name__ == "__main__":
    refresh(Path(sys.argv[1]) if len(sys.argv) > 1 else HERE)
