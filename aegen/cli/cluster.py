"""The connection to a Dask scheduler."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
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
    # Dask logs a lost scheduler, and each attempt to reconnect, where one warning says it all.
    silenced = logging.root.manager.disable
    logging.disable()
    try:
        with closing(client):
            yield client
    finally:
        logging.disable(silenced)
