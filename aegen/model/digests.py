"""Digests of what shapes the generated C."""

import hashlib


def digest(shape: object) -> str:
    return hashlib.sha256(ascii(shape).encode()).hexdigest()
