"""What the processor offers, learnt without starting a process."""

import os
from functools import cache
from typing import NamedTuple

_CPUINFO = "/proc/cpuinfo"
_MODEL_FIELDS = ("vendor_id", "cpu family", "model", "CPU implementer", "CPU part")


class Cpu(NamedTuple):
    """All that decides which instructions a build tuned for this processor may use."""

    architecture: str
    model: str
    features: tuple[str, ...]  # empty where the system does not list them

    @property
    def is_x86(self) -> bool:
        return self.architecture in ("x86_64", "amd64")

    @property
    def is_arm(self) -> bool:
        return self.architecture in ("aarch64", "arm64")

    @property
    def lanes(self) -> int:
        if "avx512f" in self.features:
            return 8
        if "avx" in self.features:
            return 4
        return 2 if self.is_x86 or self.is_arm else 1  # SSE2 and NEON are always present


@cache
def cpu() -> Cpu:
    """Describe this machine's processor."""
    return read_cpu(os.uname().machine, _CPUINFO)


def vector_lanes() -> int:
    """Return the number of doubles in one SIMD register of this processor: 8, 4, 2 or 1."""
    return cpu().lanes


def read_cpu(architecture: str, cpuinfo: str) -> Cpu:
    """Describe the first processor in a file laid out as Linux's /proc/cpuinfo."""
    fields = {}
    try:
        with open(cpuinfo, encoding="ascii", errors="replace") as lines:
            for line in lines:
                if line.isspace():  # reading on is slow on a machine with many cores
                    break
                name, _, value = line.partition(":")
                fields[name.strip()] = value.strip()
    except OSError:
        return Cpu(architecture, "", ())
    model = " ".join(fields[name] for name in _MODEL_FIELDS if name in fields)
    features = fields.get("flags", fields.get("Features", ""))
    return Cpu(architecture, model, tuple(sorted(features.split())))


def cores() -> int:
    """Return how many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
