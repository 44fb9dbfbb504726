"""The table [networks], whose outputs become definitions like any other."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from aegen.language.diagnostics import ModelError, shorten, within
from aegen.language.expressions import Builder, Expression, Term
from aegen.language.shapes import Array, scalar
from aegen.model.drafts import Draft, Mention, listed
from aegen.model.names import entries, settings

if TYPE_CHECKING:
    from aegen.language.workspace import Names
    from aegen.networks.layers import Floats, Layer
    from aegen.networks.network import Network
    from aegen.networks.packing import Packed

_LONGEST_TEXT = 200
_KEYS = ("file", "network", "inputs", "outputs")


class Wired:
    """A network in a model. Its text shapes the generated C, and so leaves out the weights."""

    def __init__(self, name: str, number: int, network: Network) -> None:
        from aegen.networks.packing import parted

        self.name, self.number = name, number
        self.inputs, self.outputs = network.sizes[0], network.sizes[-1]
        self.body, self.tail = parted(network._layers)

    def __repr__(self) -> str:
        return f"<network {self.number}, from {self.inputs} to {self.outputs}>"

    def __call__(self, values: Floats) -> Floats:
        """The body in plain floating point, for inputs along the last axis."""
        for layer in self.body:
            values = layer(values)
        return values


class Output:
    """The draft of one name's definition: an output, or if `index` is None all of them."""

    def __init__(self, wired: Wired, inputs: list[object], index: int | None) -> None:
        self.wired, self._inputs, self._index = wired, inputs, index

    def mentions(self, names: Names) -> Iterator[Mention]:
        return (own for given in self._inputs for own in Draft(given, names).mentions())

    def read(self, names: Names) -> Array[Expression]:
        wired = self.wired
        inputs = [own for given in self._inputs for own in Draft(given, names).read(names).items]
        if len(inputs) != wired.inputs:
            raise ModelError(
                f"the network takes {wired.inputs} inputs, but {len(inputs)} are given"
            )
        if self._index is not None:
            return scalar(self._output(inputs, self._index))
        return Array((wired.outputs,), [self._output(inputs, k) for k in range(wired.outputs)])

    def _output(self, inputs: list[Expression], index: int) -> Expression:
        builder, wired = Builder(), self.wired
        args = tuple(map(builder.include, inputs))
        text = shorten(f"{wired.name}({', '.join(map(str, inputs))})", _LONGEST_TEXT)
        text += f"[{index}]" * (wired.outputs > 1)
        builder.terms.append(Term("network", args, text, 0, Fraction(index), wired))
        for layer in wired.tail:
            _apply(builder, layer, index)
        return builder.finish()


def read_networks(content: object) -> tuple[list[Wired], dict[Any, Output]]:
    """The networks, and a draft for each name that they define."""
    networks: list[Wired] = []
    outputs: dict[Any, Output] = {}
    for name, _, value in entries("networks", content):
        with within("networks", name):
            network, inputs, names = _entry(name, value)
            networks.append(wired := Wired(name, len(networks), network))
            if (keys := listed(names)) is not None and len(keys) != wired.outputs:
                raise ModelError(
                    f"the network gives {wired.outputs} outputs, but {len(keys)} are named"
                )
            is_vector = keys is None and wired.outputs > 1
            for index, key in enumerate([names] if keys is None else keys):
                if not isinstance(key, str) and not hasattr(key, "is_Symbol"):
                    raise ModelError("outputs is a list of names, or one name for them all")
                if key in outputs:
                    raise ModelError(f"'{key}' is given twice")
                outputs[key] = Output(wired, inputs, None if is_vector else index)
    return networks, outputs


def packed(networks: list[Wired]) -> Packed | None:
    if not networks:
        return None
    from aegen.networks.packing import pack

    return pack([(own.inputs, own.body) for own in networks])


def wires(content: Any) -> list[object]:
    """All in the table that may hold sympy symbols."""
    values = content.values() if isinstance(content, Mapping) else ()
    parts = [
        part for own in values for part in (own.values() if isinstance(own, Mapping) else [own])
    ]
    return [getattr(part, "_wires", part) for part in parts]


def _entry(name: str, value: object) -> tuple[Network, list[object], object]:
    from aegen.networks.network import Network

    if not isinstance(value, Network | Mapping):
        raise ModelError("expected a table with file, inputs and outputs")
    given = (
        {"network": value}
        if isinstance(value, Network)
        else settings(("networks", name), value, _KEYS)
    )
    sources = [given[key] for key in ("file", "network") if key in given]
    if len(sources) != 1 or not isinstance(source := sources[0], Network | str | os.PathLike):
        raise ModelError('give its ONNX file once, as in file = "controller.onnx"')
    network = source if isinstance(source, Network) else Network(source)
    given = network._wires | given
    for key in ("inputs", "outputs"):
        if given[key] is None:
            raise ModelError(f"{key} is missing; give a list, in the network's order")
    inputs = listed(given["inputs"])
    return network, [given["inputs"]] if inputs is None else [*inputs], given["outputs"]


def _apply(builder: Builder, layer: Layer, index: int) -> None:
    """Apply a layer of the tail to the builder's last term."""
    from aegen.language.literals import fraction
    from aegen.networks.layers import Entrywise, Ramp, Squash

    def number(value: float) -> int:
        return builder.number(fraction(float(value)), repr(float(value)))

    value = len(builder.terms) - 1
    if isinstance(layer, Squash):
        builder.add(layer.op, value)
    elif isinstance(layer, Entrywise):
        builder.add(layer.op, value, number(layer.constants[index]))
    elif isinstance(layer, Ramp) and layer.leak:
        builder.add(
            "max" if layer.leak < 1 else "min", value, builder.add("mul", number(layer.leak), value)
        )
    elif isinstance(layer, Ramp):
        for op, end in (("max", layer.lo), ("min", layer.hi)):
            value = builder.add(op, value, number(end)) if abs(end) < float("inf") else value
