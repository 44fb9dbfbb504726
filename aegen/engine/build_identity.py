"""Tells apart two copies of aegen that have one version number."""

import hashlib
from functools import cache
from pathlib import Path

from aegen.codegen.fingerprint import fingerprint


@cache
def build_identity() -> str:
    """Workers refine whole boxes, so all of the Python counts, and not only the compiler's."""
    digest = hashlib.sha256(fingerprint().encode())
    for file in sorted(Path(__file__).parent.parent.rglob("*.py")):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:12]
