"""Prints the table of flash, RAM, stack and instructions in docs/export.md.

Needs gcc-arm-none-eabi, libnewlib-arm-none-eabi and qemu-system-arm.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import aegen

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests"))  # the tests hold an export to these same measurements

from support import cortex_m  # noqa: E402

CASES = [
    ("sir", "iterate"),
    ("sir", "sensitivity"),
    ("sir", "taylor"),
    ("test_model", "iterate"),
    ("bees", "sensitivity"),
    ("steered", "sensitivity"),
    ("saturated_pendulum", "sensitivity"),
    ("saturated_cart_pole", "sensitivity"),
    ("motor", "taylor"),
]
COLUMNS = ["Flash", "Flash, all functions", "RAM", "Stack", "Instructions a step"]


def main():
    for tool in (cortex_m.COMPILER, cortex_m.EMULATOR):
        if not shutil.which(tool):
            sys.exit(f"{tool} is not installed")
    print(f"| Model | Method | Core | {' | '.join(COLUMNS)} |")
    print("|---" * 3 + "|--:" * len(COLUMNS) + "|")
    for name, method in CASES:
        model = aegen.load(ROOT / "examples" / f"{name}.toml")
        with tempfile.TemporaryDirectory() as folder:
            aegen.compile(model).export(folder, prefix="m", method=method, trial=False)
            for core in (cortex_m.M3, cortex_m.M7):
                figures = (f"{n:,}" for n in cortex_m.footprint(folder, core, model.steps))
                print(f"| {' | '.join([name, method, core.name, *figures])} |", flush=True)


if __name__ == "__main__":
    main()
