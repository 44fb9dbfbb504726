"""Follows an ONNX graph from its input to its first output, for a batch of one.

The data is one tensor at a time. Its values are kept in row-major order, so a change of shape moves
none of them. All else must be constant.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from onnx import TensorProto, helper

from aegen.language.diagnostics import ModelError, shorten
from aegen.networks.layers import RELU, Dense, Entrywise, Floats, Layer, Ramp, Squash
from aegen.networks.limits import MAX_INPUTS, MAX_LAYERS, MAX_WEIGHTS
from aegen.networks.network import exact_doubles

Shape = tuple[int, ...]
Constant = NDArray[Any]

_RESHAPINGS = ("Identity", "Flatten", "Reshape", "Squeeze", "Unsqueeze", "Cast")
_ON_DATA = (
    *("Gemm", "MatMul", "Conv", "Add", "Sub", "Mul", "Div"),
    *("Relu", "LeakyRelu", "Clip", "Tanh", "Sigmoid"),
)
_ON_CONSTANTS = ("Constant", "Shape", "Transpose", "Gather", "Concat", "Slice", "CastLike")
_ADVICE = "export the layers before it, and write what follows as formulas"
_FLOATS = (TensorProto.FLOAT, TensorProto.DOUBLE)
_MOST_NODES = 8 * MAX_LAYERS


def layers_of(graph: Any, opset: int, read: Callable[[Any], Constant]) -> tuple[int, list[Layer]]:
    """The number of inputs, and the layers."""
    nodes, needed = _needed(graph)
    for number, node in nodes:
        is_standard = node.domain in ("", "ai.onnx")
        if not is_standard or node.op_type not in (*_ON_DATA, *_RESHAPINGS, *_ON_CONSTANTS):
            raise _unsupported(number, node)
    tensors = {own.name: own for own in graph.initializer if own.name in needed}
    if (count := sum(abs(math.prod(own.dims)) for own in tensors.values())) > 2 * MAX_WEIGHTS:
        raise ModelError(f"it has {count:,} weights, and the limit is {MAX_WEIGHTS:,}")
    inputs = [own for own in graph.input if own.name in needed and own.name not in tensors]
    if len(inputs) != 1:
        raise ModelError(f"its output must rest on one input tensor, not {len(inputs)}")
    walk = _Walk(inputs[0], opset, read, {name: read(own) for name, own in tensors.items()})
    size = math.prod(walk.shape)
    for number, node in nodes:
        try:
            walk.take(node)
        except ModelError as error:
            raise ModelError(f"{_named(number, node)}: {error.problem}") from None
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
            shapes = ", ".join(map(str, walk.shapes_of(node)))
            problem = f"its operands, of shapes {shapes}, or its attributes do not fit it"
            raise ModelError(f"{_named(number, node)}: {problem}") from None
    if walk.name != graph.output[0].name:
        raise ModelError("its output does not depend on its input")
    return size, walk.layers


def _cast(constant: Constant, dtype: np.dtype[Any]) -> Constant:
    if not np.array_equal(cast := constant.astype(dtype), constant, equal_nan=True):
        raise ModelError("it would round a constant; export the network in one precision")
    return cast


def _needed(graph: Any) -> tuple[list[tuple[int, Any]], set[str]]:
    """The numbered nodes that the first output rests on, and the names of all that they read."""
    needed, nodes = {graph.output[0].name}, []
    for number in reversed(range(len(graph.node))):
        if not needed.isdisjoint((node := graph.node[number]).output):
            needed.update(node.input)
            nodes.append((number, node))
            if len(nodes) > _MOST_NODES:
                raise ModelError(f"it has more nodes than the limit of {_MOST_NODES:,}")
    return nodes[::-1], needed


def _named(number: int, node: Any) -> str:
    name = f"'{shorten(str(node.name))}'" if node.name else number
    return f"{shorten(str(node.op_type))} at node {name}"


def _unsupported(number: int, node: Any) -> ModelError:
    return ModelError(
        f"the operator {_named(number, node)} is not supported; a network may use "
        f"{', '.join(_ON_DATA)}, and changes of shape; {_ADVICE}"
    )


def _input_shape(given: Any) -> Shape:
    """A first axis with no size is the batch."""
    dims = [own.dim_value for own in given.type.tensor_type.shape.dim]
    shape = tuple(own or int(not axis and len(dims) > 1) for axis, own in enumerate(dims))
    if not shape or min(shape) <= 0:
        raise ModelError(f"the input '{shorten(str(given.name))}' has no fixed size")
    if (size := math.prod(shape)) > MAX_INPUTS:
        raise ModelError(f"it has {size:,} inputs, and the limit is {MAX_INPUTS}")
    return shape


class _Walk:
    def __init__(
        self, given: Any, opset: int, read: Callable[[Any], Constant], known: dict[str, Constant]
    ) -> None:
        self.name, self.shape = given.name, _input_shape(given)  # of the data
        self.layers: list[Layer] = []
        self._is_real = given.type.tensor_type.elem_type in (*_FLOATS, TensorProto.FLOAT16)
        self._opset, self._read, self._known = opset, read, known
        self._shapes = {self.name: self.shape}  # of all the data so far
        self._options: dict[str, Any] = {}

    def shapes_of(self, node: Any) -> list[Shape]:
        known = self._shapes | {name: own.shape for name, own in self._known.items()}
        return [known[name] for name in node.input[:4] if name in known]

    def take(self, node: Any) -> None:
        self._options = {own.name: helper.get_attribute_value(own) for own in node.attribute}
        data = [name for name in node.input if name and name not in self._known]
        operands = [self._known.get(name) for name in node.input]
        if node.op_type == "Shape":
            shape = self._shapes[data[0]] if data else np.shape(operands[0])  # type: ignore[arg-type]
            part = slice(self._options.get("start"), self._options.get("end"))
            self._known[node.output[0]] = np.array(shape[part], np.int64)
        elif node.op_type == "CastLike" and operands[0] is not None:
            # The data is float32 or float64, and either holds this.
            self._known[node.output[0]] = _cast(operands[0], np.dtype(np.float32))
        elif not data:
            self._known[node.output[0]] = np.asarray(self._folded(node.op_type, operands))
        elif node.op_type in _ON_CONSTANTS:
            raise ModelError(f"it is supported only on constants and shapes; {_ADVICE}")
        elif data != [self.name]:
            raise ModelError(
                "it reads an earlier value, or two that vary; only a plain chain of layers is "
                "supported, with no skip connection or gate"
            )
        else:
            self._apply(node.op_type, operands, list(node.input).index(self.name))
            self.name, self._shapes[node.output[0]] = node.output[0], self.shape

    def _folded(self, op: str, operands: list[Any]) -> Any:
        """Only what rounds nothing: the bookkeeping of shapes, and weights that are rearranged."""
        options = self._options
        if op == "Constant":
            [(key, value)] = options.items()
            return (
                self._read(value)
                if key == "value"
                else np.array(value, np.int64 if "int" in key else float)
            )
        if op == "Transpose":
            return operands[0].transpose(options.get("perm"))
        if op in ("Gather", "Concat") and all(own.size <= 64 for own in operands):
            axis = options.get("axis", 0)
            return (
                operands[0].take(operands[1], axis)
                if op == "Gather"
                else np.concatenate(operands, axis)
            )
        if op == "Cast":
            return _cast(operands[0], helper.tensor_dtype_to_np_dtype(options["to"]))
        if op == "Slice" and operands[0].ndim == 1 and len(operands) > 2:  # of a shape
            steps = operands[4:] if operands[4:] and operands[4] is not None else []
            return operands[0][slice(*(own.item() for own in (*operands[1:3], *steps)))]
        if op in _RESHAPINGS:
            return operands[0].reshape(self._reshaped(op, operands[0].shape, operands))
        raise ModelError("all its operands are constant; export with constant folding")

    def _apply(self, op: str, operands: list[Any], place: int) -> None:
        self._is_real |= op == "Cast"
        if op in _ON_DATA and not self._is_real:
            raise ModelError("its data is not of float16, float32 or float64")
        if op in ("Add", "Sub", "Mul", "Div"):
            self._entrywise(op, exact_doubles(operands[1 - place]), place)
        elif op in ("Gemm", "MatMul") and place < 2:
            self._product(op, operands, place)
        elif place:
            raise ModelError("only its first operand may vary")
        elif op == "Conv":
            self._convolution(*(exact_doubles(own) for own in operands[1:] if own is not None))
        elif op == "Cast" and self._options["to"] not in _FLOATS:
            raise ModelError("only a cast to float32 or float64 is supported")
        elif op in _RESHAPINGS:
            self.shape = self._reshaped(op, self.shape, operands)
        else:
            self.layers.append(self._activation(op, operands))

    def _activation(self, op: str, operands: list[Any]) -> Layer:
        if op in ("Tanh", "Sigmoid"):
            return Squash(op.lower())
        if op != "Clip":
            return RELU._replace(
                leak=float(self._options.get("alpha", np.float32(0.01))) * (op != "Relu")
            )
        widest = float(np.finfo(np.float32).max) if self._opset < 11 else math.inf
        ends = {"min": -widest, "max": widest} | self._options
        for key, given in zip(("min", "max"), operands[1:], strict=False):
            ends[key] = ends[key] if given is None else exact_doubles(given).item()
        lo, hi = float(ends["min"]), float(ends["max"])
        return Ramp(min(lo, hi), hi)  # where they are out of order, ONNX gives the upper one

    def _reshaped(self, op: str, shape: Shape, operands: list[Any]) -> Shape:
        options, blank = self._options, np.broadcast_to(0, shape)
        given = operands[1].tolist() if operands[1:] and operands[1] is not None else None
        if op == "Flatten":
            if not -len(shape) <= (axis := options.get("axis", 1)) <= len(shape):
                raise ValueError
            return math.prod(shape[:axis]), math.prod(shape[axis:])
        if op == "Reshape":
            wanted = options["shape"] if given is None else given
            kept = [
                own or shape[axis] * (not options.get("allowzero"))
                for axis, own in enumerate(wanted)
            ]
            return blank.reshape(kept).shape
        axes = options.get("axes", given)
        if op == "Squeeze":
            return blank.squeeze(None if axes is None else tuple(axes)).shape
        return np.expand_dims(blank, tuple(axes or ())).shape if op == "Unsqueeze" else shape

    def _entrywise(self, op: str, constant: Floats, place: int) -> None:
        if self._opset < 7 and "axis" in self._options and not place:
            spare = len(self.shape) - self._options["axis"] - constant.ndim
            constant = constant.reshape(*constant.shape, *[1] * spare)
        shape = np.broadcast_shapes(self.shape, constant.shape)
        if math.prod(shape) != math.prod(self.shape):
            raise ModelError(
                f"a constant of shape {constant.shape} would enlarge data of {self.shape}"
            )
        if op == "Div" and place:
            raise ModelError("only division by a constant is supported")
        self.shape, constants = shape, np.broadcast_to(constant, shape).ravel()
        if op == "Sub" and place:
            self._append("mul", np.full_like(constants, -1.0))
        self._append(
            "add" if op == "Sub" else op.lower(),
            -constants if (op, place) == ("Sub", 0) else constants,
        )

    def _append(self, op: str, constants: Floats) -> None:
        """A sum is the bias of the matrix before it, if that has none."""
        last = self.layers[-1] if self.layers else None
        if op == "add" and isinstance(last, Dense) and not last.bias.any():
            self.layers[-1] = last._replace(bias=constants)
        elif (constants != (op != "add")).any():
            self.layers.append(Entrywise(op, constants))

    def _product(self, op: str, operands: list[Any], place: int) -> None:
        options, matrix, shape = self._options, exact_doubles(operands[1 - place]), self.shape
        if op == "Gemm":  # some exporters give it data with more axes, all of size 1
            shape = (math.prod(shape[:-1]), shape[-1])[
                :: -1 if options.get(f"trans{'AB'[place]}") else 1
            ]
            matrix = matrix.T if options.get(f"trans{'BA'[place]}") else matrix
        result = (
            np.matmul(matrix, np.zeros(shape)) if place else np.matmul(np.zeros(shape), matrix)
        ).shape
        weights = np.atleast_2d(matrix if place else matrix.T)
        if weights.shape != (math.prod(result), math.prod(shape)):
            raise ModelError(f"data of shape {self.shape} is not one vector; export a batch of 1")
        self.shape = result
        self.layers.append(Dense(weights, np.zeros(len(weights))))
        self._append("mul", np.full(len(weights), options.get("alpha", 1.0)))
        if operands[2:] and operands[2] is not None:
            beta = options.get("beta", 1.0)
            if operands[2].dtype.itemsize > 4 and abs(math.frexp(beta)[0]) not in (0, 0.5):
                raise ModelError("beta times a float64 bias is no double; export with beta = 1")
            self._append("add", np.broadcast_to(beta * exact_doubles(operands[2]), result).ravel())

    def _convolution(self, kernel: Floats, bias: Floats | None = None) -> None:
        options = self._options
        is_plain = options.get("group", 1) == 1 and not any(options.get("pads", ()))
        is_plain &= (
            options.get("auto_pad", b"NOTSET") in (b"NOTSET", b"VALID") or kernel[0, 0].size == 1
        )
        is_plain &= all(
            d == 1 or k == 1
            for d, k in zip(options.get("dilations", ()), kernel.shape[2:], strict=False)
        )
        if not is_plain or (1, *kernel.shape[1:]) != self.shape:
            raise ModelError(
                "a convolution is supported only as a dense layer, whose kernel covers its whole "
                "input with no padding"
            )
        self.shape = (1, len(kernel), *[1] * (kernel.ndim - 2))
        self.layers.append(Dense(kernel.reshape(len(kernel), -1), np.zeros(len(kernel))))
        if bias is not None:
            self._append("add", bias.reshape(len(kernel)))
