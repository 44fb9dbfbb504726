"""Opens an ONNX file, and reads its tensors."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from aegen.language.diagnostics import ModelError, shorten
from aegen.networks.layers import Layer
from aegen.networks.limits import MAX_FILE_BYTES, MAX_WEIGHTS

_NOT_ONNX = (
    "this is not an ONNX file, or it is cut short; a PyTorch or Keras file must be exported to "
    "ONNX first, and one in Git LFS must be fetched"
)
_MISSING = 'reading an ONNX file needs the package onnx: run pip install "aegen[onnx]"'


def read_onnx(path: str | os.PathLike[str]) -> tuple[int, list[Layer]]:
    """The number of the network's inputs, and its layers."""
    try:
        import onnx
        from google.protobuf.message import DecodeError
    except ImportError:
        raise ModelError(_MISSING) from None
    from aegen.networks.onnx_graph import layers_of

    try:
        try:
            model = onnx.load_model_from_string(_read(Path(path), 0, None))
        except DecodeError:
            raise ModelError(_NOT_ONNX) from None
        versions = [own.version for own in model.opset_import if own.domain in ("", "ai.onnx")]
        if not (versions and model.graph.output):
            raise ModelError(_NOT_ONNX)
        return layers_of(model.graph, versions[0], lambda tensor: _array(tensor, Path(path).parent))
    except ModelError as error:
        raise ModelError(f"{shorten(os.fspath(path), 200)}: {error.problem}") from None


def _read(path: Path, offset: int, length: int | None) -> bytes:
    try:
        if path.exists() and not path.is_file():  # a pipe or a device could keep us waiting
            raise ModelError("cannot read the file: it is not a regular file")
        with open(path, "rb") as file:
            file.seek(offset)
            data = file.read(MAX_FILE_BYTES + 1 if length is None else length)
    except (OSError, ValueError, OverflowError) as error:
        raise ModelError(
            f"cannot read the file: {getattr(error, 'strerror', None) or error}"
        ) from None
    if len(data) > MAX_FILE_BYTES:
        raise ModelError(f"the file is larger than the limit of {MAX_FILE_BYTES:,} bytes")
    return data


def _array(tensor: Any, folder: Path) -> np.typing.NDArray[Any]:
    from onnx import TensorProto, helper, numpy_helper

    name, count = shorten(str(tensor.name)), math.prod(tensor.dims)
    kinds = ("FLOAT", "DOUBLE", "FLOAT16", "INT32", "INT64")
    if tensor.data_type not in (getattr(TensorProto, kind) for kind in kinds):
        raise ModelError(
            f"the tensor '{name}' is not of float16, float32, float64 or an integer type"
        )
    if count > MAX_WEIGHTS or min(tensor.dims, default=0) < 0:
        raise ModelError(
            f"the tensor '{name}' has {count:,} entries, and the limit is {MAX_WEIGHTS:,}"
        )
    try:
        if tensor.data_location == TensorProto.EXTERNAL:
            dtype = np.dtype(helper.tensor_dtype_to_np_dtype(tensor.data_type)).newbyteorder("<")
            data = _beside(tensor, folder, count * dtype.itemsize)
            return np.frombuffer(data, dtype).reshape(tensor.dims)
        return np.asarray(numpy_helper.to_array(tensor))
    except ModelError as error:
        raise ModelError(f"the tensor '{name}': {error.problem}") from None
    except (ValueError, TypeError):
        raise ModelError(f"the data of the tensor '{name}' is cut short, or damaged") from None


def _beside(tensor: Any, folder: Path, length: int) -> bytes:
    """The bytes of a tensor that is kept in another file."""
    entries = {own.key: own.value for own in tensor.external_data}
    location = str(entries.get("location", ""))
    if not (file := (folder / location).resolve()).is_relative_to(folder.resolve()):
        raise ModelError(f"its weights are at {shorten(location)!r}, outside the network's folder")
    if int(entries.get("length", length)) != length:
        raise ValueError
    try:
        return _read(file, int(entries.get("offset", 0)), length)
    except ModelError as error:
        raise ModelError(f"{shorten(location)}: {error.problem}") from None
