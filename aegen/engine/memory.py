"""Room for large results, and a refusal before any work if there is none.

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

from aegen.errors import InputError

LARGEST_RESULT = 1 << 36  # bytes
REFINING_COPIES = 6  # what refinement takes beside some records, as a multiple of their size
_ALWAYS_FITS = 1 << 24  # asking the system would slow a small analysis down
_WORKING_ROOM = 1 << 27  # at most, beside a result: for a thread, C's workspace and printing
_KEPT_BYTES = range(1 << 25, 1 << 29)
_released: deque[mmap.mmap] = deque(maxlen=1)


class NoRoomError(InputError, MemoryError):
    """A refusal to the caller, and to refinement the end of its memory."""


def require(size: int, advice: str = "fewer steps", copies: int = 1) -> None:
    """Refuse now a result that would fail later, or have the system kill the process."""
    if size > LARGEST_RESULT:
        raise NoRoomError(f"the result would take {_amount(size)}; ask for {advice}")
    if size * copies <= _ALWAYS_FITS:
        return
    from aegen.engine.headroom import headroom

    needed = size * copies + min(size // 4, _WORKING_ROOM)
    if needed > (left := headroom()) and _released:
        _released.clear()
        left = headroom()
    if needed > left:
        raise NoRoomError(
            f"out of memory: the analysis would take {_amount(needed)}, "
            f"and {_amount(left)} is left; ask for {advice}"
        )


def _amount(size: float) -> str:
    return f"{size / 2**30:,.1f} GiB" if size >= 2**30 else f"{size / 2**20:,.0f} MiB"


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
