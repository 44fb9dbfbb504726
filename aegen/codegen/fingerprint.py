"""A digest of the compiler itself, so that a module built by other code is never reused."""

import hashlib
import os
from functools import cache
from pathlib import Path

from aegen.codegen.locations import TEMPLATES

_STAGES = ("language", "model", "symbolic", "codegen")


@cache
def fingerprint() -> str:
    package = Path(__file__).parent.parent
    digest = hashlib.sha256()
    for root in (TEMPLATES, *(package / stage for stage in _STAGES)):
        for folder, _, names in sorted(os.walk(root)):
            for name in sorted(names):
                if name.endswith((".h", ".j2", ".py")):
                    with open(os.path.join(folder, name), "rb") as file:
                        digest.update(file.read())
    return digest.hexdigest()
