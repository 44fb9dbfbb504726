"""The networks' numbers as constant data, in the narrowest type that holds them exactly."""

from typing import NamedTuple

import numpy as np

from aegen.codegen import literals
from aegen.networks.packing import Packed


class Weights(NamedTuple):
    type: str
    literals: list[str]
    size: int  # in bytes
    neurons: int
    widest: int


def weights_of(packed: Packed) -> Weights:
    numbers = packed.numbers
    with np.errstate(all="ignore"):
        is_exact = (numbers.astype(np.float32) == numbers).all()
    # A target may read a subnormal float as zero.
    fits = is_exact and not ((numbers != 0) & (np.abs(numbers) < 2.0**-126)).any()
    return Weights(
        "float" if fits else "double",
        [literals.double(number) for number in numbers.tolist()],
        numbers.nbytes // (2 if fits else 1),
        packed.neurons,
        packed.widest,
    )
