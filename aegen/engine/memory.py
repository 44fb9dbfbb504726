"""Room for large results.

The system zeroes fresh memory, which takes a tenth of a batch's time, and malloc reuses only small
blocks. So the last large block to be released is kept for the next result of its size, on terms
that let the system take its pages back whenever it is short of them.
"""

import math
import mmap
import weakref
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

_KEPT_BYTES = range(1 << 25, 1 << 29)
_released: deque[mmap.mmap] = deque(maxlen=1)


def empty(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    size = math.prod(shape) * dtype.itemsize
    if size not in _KEPT_BYTES or not hasattr(mmap, "MADV_FREE"):
        return np.empty(shape, dtype)
    block = _reuse(size) or _allocate(size)
    owner = np.frombuffer(block, dtype)  # every view of it keeps it alive
    weakref.finalize(owner, _release, block).atexit = False
    return owner.reshape(shape)


def _reuse(size: int) -> mmap.mmap | None:
    with suppress(IndexError):
        if len(block := _released.pop()) == size:
            return block
    return None


def _allocate(size: int) -> mmap.mmap:
    try:
        block = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
    except OSError as error:
        raise MemoryError(f"no room for a result of {size:,} bytes") from error
    with suppress(AttributeError, OSError):
        block.madvise(mmap.MADV_HUGEPAGE)
    return block


def _release(block: mmap.mmap) -> None:
    with suppress(OSError):
        block.madvise(mmap.MADV_FREE)
        _released.append(block)
