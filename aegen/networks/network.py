"""A network, from a file or from its weights."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from aegen.language.diagnostics import ModelError, shorten, unknown
from aegen.networks.layers import LINEAR, RELU, Dense, Entrywise, Floats, Layer, Ramp, Squash
from aegen.networks.limits import (
    LEAST_FACTOR,
    MAX_INPUTS,
    MAX_LAYERS,
    MAX_OUTPUTS,
    MAX_WEIGHTS,
    MAX_WIDTH,
)

_ACTIVATIONS: dict[str, Layer] = {
    "relu": RELU,
    "tanh": Squash("tanh"),
    "sigmoid": Squash("sigmoid"),
    "linear": LINEAR,
    "identity": LINEAR,
}


class Network:
    """A feed-forward network: from an ONNX file, or from each layer's weights and biases.

    A matrix of weights has a row for each output. An activation is "relu", "tanh", "sigmoid",
    "linear", ("leaky_relu", slope) or ("clip", lo, hi). If there is one too few, the last layer is
    linear. `inputs` and `outputs` are as in the table [networks], and may be given there instead.
    """

    def __init__(
        self,
        file: str | os.PathLike[str] | Sequence[Any] | None = None,
        biases: Sequence[Any] | None = None,
        activations: Sequence[Any] | str | None = None,
        *,
        weights: Sequence[Any] | None = None,
        inputs: object = None,
        outputs: object = None,
    ) -> None:
        if isinstance(file, str | os.PathLike):
            if any(own is not None for own in (weights, biases, activations)):
                raise ModelError("a network takes a file, or weights, biases and activations")
            from aegen.networks.onnx_file import read_onnx

            self._size, self._layers = read_onnx(file)
        elif (file is None) == (weights is None):
            raise ModelError("a network takes a file, or weights, biases and activations")
        else:
            self._size, self._layers = _from_arrays(
                weights if file is None else file, biases, activations
            )
        self._wires = {"inputs": inputs, "outputs": outputs}
        _check(self._size, self._layers)

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of its inputs, then of the values after each matrix."""
        dense = [len(own.bias) for own in self._layers if isinstance(own, Dense)]
        return self._size, *(dense or [self._size])

    def __call__(self, inputs: Any) -> Floats:
        """Its outputs in plain floating point, for inputs along the last axis."""
        values = np.asarray(inputs, dtype=np.float64)
        if values.shape[-1:] != (self._size,):
            raise ModelError(f"the network takes {self._size} inputs, not the shape {values.shape}")
        for layer in self._layers:
            values = layer(values)
        return values

    def __repr__(self) -> str:
        return f"<Network {' -> '.join(map(str, self.sizes))}>"


def _from_arrays(weights: Any, biases: Any, activations: Any) -> tuple[int, list[Layer]]:
    if not isinstance(weights, list | tuple) or not weights:
        raise ModelError("weights is a list with a matrix for each layer")
    count = len(weights)
    biases = [None] * count if biases is None else biases
    if activations is None and count > 1:
        raise ModelError('give the activations, such as ["relu", "linear"]')
    named = [activations] * (count - 1) if isinstance(activations, str | None) else activations
    if not isinstance(biases, list | tuple) or len(biases) != count:
        raise ModelError(f"biases is a list with a vector for each of the {count} layers")
    if not isinstance(named, list | tuple) or len(named) not in (count - 1, count):
        raise ModelError(f"activations is a list with an entry for each of the {count} layers")
    layers: list[Layer] = []
    for k, (given, bias, name) in enumerate(zip(weights, biases, [*named, None], strict=False), 1):
        matrix = _doubles(given, f"the weights of layer {k}")
        if matrix.ndim != 2 or not matrix.size:
            raise ModelError(
                f"the weights of layer {k} must be a matrix, not of shape {matrix.shape}"
            )
        if layers and matrix.shape[1] != (width := len(layers[-2].bias)):  # type: ignore[union-attr]
            raise ModelError(
                f"layer {k - 1} has {width} outputs, but the weights of layer {k} have the shape "
                f"{matrix.shape}; a matrix has a row for each output, so it may need transposing"
            )
        vector = (
            np.zeros(len(matrix)) if bias is None else _doubles(bias, f"the biases of layer {k}")
        )
        if vector.size != len(matrix):
            raise ModelError(
                f"layer {k} has {vector.size} biases, but its weights have the shape "
                f"{matrix.shape}; a matrix has a row for each output, so it may need transposing"
            )
        layers += [Dense(matrix, vector.ravel()), _activation(name)]
    return np.shape(weights[0])[1], layers


def _doubles(given: Any, what: str) -> Floats:
    """A copy, so that a model does not change when its caller trains on."""
    try:
        array = np.asarray(given)
        if array.dtype.kind in "fiu" and array.dtype.itemsize <= 8 and array.size <= MAX_WEIGHTS:
            return exact_doubles(array)
    except (TypeError, ValueError, RuntimeError):
        pass
    raise ModelError(f"{what} must be an array of at most {MAX_WEIGHTS:,} floats")


def exact_doubles(array: Any) -> Floats:
    doubles = np.array(array, dtype=np.float64)
    if array.dtype == np.float32:  # the FPU may be set to convert its subnormals to zero
        bits = np.ascontiguousarray(array).view(np.int32).reshape(array.shape)
        doubles = np.where(doubles == 0, np.sign(bits) * (bits & 0x7FFFFF) * 2.0**-149, doubles)
    if array.dtype.kind in "iu" and np.abs(doubles).max(initial=0) >= 2.0**53:
        raise ModelError("an integer in the network is too large for a double")
    return doubles


def _activation(given: Any) -> Layer:
    name, *numbers = given if isinstance(given, list | tuple) and given else [given or "linear"]
    word = str(name).lower().replace("leakyrelu", "leaky_relu")
    if word in _ACTIVATIONS and not numbers:
        return _ACTIVATIONS[word]
    if (word, len(numbers)) in (("leaky_relu", 1), ("clip", 2)):
        values = _doubles(numbers, f"the numbers of {word}").tolist()
        return Ramp(*values) if word == "clip" else RELU._replace(leak=values[0])
    if word in ("leaky_relu", "clip"):
        raise ModelError(
            f'write ("leaky_relu", slope) or ("clip", lo, hi), not {shorten(repr(given))}'
        )
    raise unknown("activation", str(name), [*_ACTIVATIONS, "leaky_relu", "clip"])


def _check(size: int, layers: Sequence[Layer]) -> None:
    widths = [size, *(len(own.bias) for own in layers if isinstance(own, Dense))]
    counts = {
        "layers": (len(layers), MAX_LAYERS),
        "inputs": (size, MAX_INPUTS),
        "outputs": (widths[-1], MAX_OUTPUTS),
        "neurons in a layer": (max(widths), MAX_WIDTH),
        "weights": (_weight_count(size, layers), MAX_WEIGHTS),
    }
    for what, (count, most) in counts.items():
        if count > most:
            raise ModelError(f"the network has {count:,} {what}, and the limit is {most:,}")
    if not min(widths):
        raise ModelError("the network has a layer with no neurons")
    for layer in layers:
        if isinstance(layer, Ramp):
            _check_ramp(layer)
        elif not all(np.isfinite(own).all() for own in layer if isinstance(own, np.ndarray)):
            raise ModelError("the network has a weight or a bias that is NaN or infinite")
        if isinstance(layer, Entrywise) and layer.op == "div":
            sizes = np.abs(layer.constants)
            if not LEAST_FACTOR <= sizes.min() <= sizes.max() <= 1 / LEAST_FACTOR:
                raise ModelError("the network divides by zero, by under 1e-60 or by over 1e60")


def _check_ramp(ramp: Ramp) -> None:
    if not (ramp.lo <= ramp.hi and np.isfinite([ramp.leak, min(ramp.hi, max(ramp.lo, 0))]).all()):
        raise ModelError("a clip's ends are out of order, or it or a leak is not a number")
    sizes = np.abs(np.array(ramp, np.float64))  # by their bits, as the FPU may flush subnormals
    if ((sizes.view(np.int64) != 0) & (sizes < LEAST_FACTOR)).any():
        raise ModelError("a clip's end or a leak must be zero, or at least 1e-60 in size")


def _weight_count(size: int, layers: Sequence[Layer]) -> int:
    """A layer that no matrix can take in gets a square one of its own."""
    count, has_matrix = 0, False
    for layer in layers:
        if isinstance(layer, Dense):
            count, size = count + layer.weights.size, len(layer.bias)
        elif not has_matrix or (isinstance(layer, Entrywise) and layer.op != "div"):
            count += size * size
        has_matrix = isinstance(layer, Dense)
    return count
