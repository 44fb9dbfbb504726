"""Attributes that are worked out when they are first read."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class cached_property(Generic[T]):  # noqa: N801
    """As in functools, but with no lock: on Python 3.11 that has one for all instances.

    Racing threads may each work out the value. They all get the first to be stored.
    """

    def __init__(self, function: Callable[[Any], T]) -> None:
        self._function, self.__doc__ = function, function.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]  # only introspection reads it from the class
        value: T = vars(instance).setdefault(self._function.__name__, self._function(instance))
        return value
