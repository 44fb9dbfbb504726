"""The connection to a Dask scheduler."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from aegen.errors import InputError


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Yield a client of the scheduler at `address`. Dask's own configuration sets the timeouts."""
    if not address.strip():  # given no address, Dask would start a cluster of its own
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        distributed = import_module("distributed")
    except ImportError as error:
        raise InputError("--scheduler needs Dask: install aegen with its `dask` extra") from error
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot use the Dask scheduler at {address}: {error}") from error
    try:
        yield client
    finally:
        # Closing cuts short its attempts to reconnect, which it would log with a traceback.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        try:
            client.close()
        finally:
            log.disabled = was_disabled
