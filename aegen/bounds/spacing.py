"""Which steps to show, when not all of them fit."""

from itertools import count


def spaced_steps(last: int, most: int) -> list[int]:
    """At most `most` (2 or more) steps at a round distance, from the first to the last."""
    strides = (factor * 10**power for power in count() for factor in (1, 2, 5))
    stride = next(stride for stride in strides if stride * (most - 1) >= last)
    return [*range(0, last, stride), last]
