"""ONNX files, against onnxruntime, and the refusal of bad ones."""

import sys

import numpy as np
import onnx
import onnxruntime
import pytest
from onnx import TensorProto, helper, numpy_helper

import aegen

RANDOM = np.random.default_rng(0)


def floats(*shape):
    return RANDOM.normal(0, 1, shape).astype(np.float32)


def whole(*values):
    return np.array(values, np.int64)


def write(path, shape, steps, opset=17, listed=False, **saving):
    """Each step is an operator, its operands with ... for the data, and perhaps its attributes."""
    nodes, tensors, data = [], [], "x"
    for k, (op, operands, *options) in enumerate(steps):
        names = []
        for own in operands:
            names.append(data if own is ... else "" if own is None else f"c{len(tensors)}")
            if names[-1] not in (data, ""):
                tensors.append(numpy_helper.from_array(np.asarray(own), names[-1]))
        nodes.append(helper.make_node(op, names, [data := f"y{k}"], f"n{k}", **dict(*options)))
    inputs = [helper.make_tensor_value_info("x", TensorProto.FLOAT, shape)]
    inputs += [helper.make_tensor_value_info(c.name, c.data_type, c.dims) for c in tensors * listed]
    outputs = [helper.make_tensor_value_info(data, TensorProto.FLOAT, None)]
    graph = helper.make_graph(nodes, "g", inputs, outputs, tensors)
    opsets = [helper.make_opsetid("", opset)]
    onnx.save(helper.make_model(graph, opset_imports=opsets, ir_version=8), path, **saving)
    return path


LINEAR = "Gemm", [..., floats(5, 3), floats(5)], {"transB": 1}
GRAPHS = {
    "pytorch": (
        ["N", 3],
        [LINEAR, ("Relu", [...]), ("Gemm", [..., floats(5, 2)]), ("Tanh", [...])],
    ),
    "keras": (
        ["N", 3],
        [("MatMul", [..., floats(3, 4)]), ("Add", [..., floats(4)]), ("Sigmoid", [...])],
    ),
    "normalised": (
        [1, 3],
        [
            ("Sub", [..., floats(3)]),
            ("Div", [..., floats(1, 3)]),
            LINEAR,
            ("LeakyRelu", [...], {"alpha": 0.2}),
            ("Mul", [floats(5), ...]),
            ("Sub", [floats(), ...]),
        ],
    ),
    "clipped": (
        [1, 3],
        [
            ("Clip", [..., None, np.float32(0.5)]),
            LINEAR,
            ("LeakyRelu", [...]),
            ("Clip", [..., np.float32(-0.01), np.float32(1)]),
        ],
    ),
    "scaled": ([3, 1], [("Gemm", [floats(2, 3), ..., floats(2, 1)], {"alpha": 0.3, "beta": 0.7})]),
    "convolution": (
        [1, 1, 1, 3],
        [
            ("Conv", [..., floats(4, 1, 1, 3), floats(4)]),
            ("Relu", [...]),
            ("Conv", [..., floats(2, 4, 1, 1)]),
            ("Flatten", [...]),
        ],
    ),
    "reshaped": (
        ["N", 1, 3],
        [("Reshape", [..., whole(0, -1)]), LINEAR, ("Squeeze", [..., whole(0)])],
    ),
}


@pytest.mark.parametrize("saving", [{}, {"listed": True}, {"save_as_external_data": True}])
@pytest.mark.parametrize("name", GRAPHS)
def test_a_file_means_what_onnxruntime_says(name, saving, tmp_path):
    shape, steps = GRAPHS[name]
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 3
    session = onnxruntime.InferenceSession(write(tmp_path / "a.onnx", shape, steps), options)
    network = aegen.Network(write(tmp_path / "b.onnx", shape, steps, size_threshold=0, **saving))
    for point in floats(8, 3):
        batch = point.reshape([1 if own == "N" else own for own in shape])
        [expected] = session.run(None, {"x": batch})
        np.testing.assert_allclose(network(point), expected.ravel(), rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("name", ["normalised", "clipped"])
def test_the_compiled_network_is_the_one_that_was_read(name, tmp_path):
    shape, steps = GRAPHS[name]
    last = "MatMul", [..., floats(5, 2)]
    network = aegen.Network(write(tmp_path / "a.onnx", shape, [*steps, last]))
    wired = {"n": {"network": network, "inputs": ["a", "b", "c"], "outputs": ["y", "z"]}}
    outputs = {"first": "y", "second": "z", "both": "y - z"}
    function = aegen.Function(inputs=dict.fromkeys("abc", (0, 1)), networks=wired, outputs=outputs)
    for point in floats(8, 3).astype(float):
        box = np.column_stack([point, point + 1e-12])
        outer = aegen.compile(function).range(box, method="taylor").outer
        np.testing.assert_allclose(outer[:2].T, [network(point)] * 2, atol=1e-8)


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([LINEAR, ("Softmax", [...])], "Softmax at node 'n1' is not supported"),
        ([LINEAR, ("Add", [..., ...])], "skip connection"),
        ([("MatMul", [..., floats(4, 2)])], "MatMul at node 'n0'"),
        ([("MatMul", [..., floats(3, 2) * np.float32("nan")])], "NaN"),
        ([("Div", [..., np.float32(0)])], "divides by zero"),
        ([("Div", [..., np.float64(1e308)])], "over 1e60"),
        ([("Clip", [..., np.float64(1e-308)])], "at least 1e-60"),
        ([("MatMul", [..., floats(3, 0)]), ("MatMul", [..., floats(0, 1)])], "no neurons"),
        ([("LeakyRelu", [...], {"alpha": "a"})], "attributes do not fit"),
        (
            [
                ("MatMul", [..., floats(3, 2048)]),
                ("Mul", [..., floats(2048)]),
                ("MatMul", [..., floats(2048, 1)]),
            ],
            "weights, and the limit",
        ),
        ([("Gather", [..., whole(0)])], "only on constants"),
        ([("Div", [np.float32(1), ...])], "only division by a constant"),
        ([("MatMul", [..., floats(3, 65)])], "65 outputs, and the limit is 64"),
    ],
)
def test_a_bad_graph_is_refused_by_its_cause(steps, cause, tmp_path):
    with pytest.raises(aegen.InputError, match=cause):
        aegen.Network(write(tmp_path / "a.onnx", [1, 3], steps))


def test_whole_numbers_are_not_read_as_real_ones(tmp_path):
    model = onnx.load(write(tmp_path / "a.onnx", [1, 1], [("Div", [..., whole(2)])]))
    model.graph.input[0].type.tensor_type.elem_type = TensorProto.INT64
    onnx.save(model, tmp_path / "a.onnx")
    with pytest.raises(aegen.InputError, match="not of float16"):
        aegen.Network(tmp_path / "a.onnx")


@pytest.mark.parametrize("name", ["mul", "neg"])
def test_a_network_may_have_the_name_of_an_operation(name):
    network = aegen.Network([[[2.0]]], inputs=["x"], outputs=["u"])
    function = aegen.Function(inputs={"x": (0, 1)}, networks={name: network}, outputs={"y": "u"})
    assert f"u = {name}(x)" in function.equations()


def test_a_file_that_is_cut_short_is_refused(tmp_path):
    data = write(path := tmp_path / "a.onnx", *GRAPHS["pytorch"]).read_bytes()
    for length in range(0, len(data), 7):
        path.write_bytes(data[:length])
        with pytest.raises(aegen.InputError, match="cut short"):
            aegen.Network(path)


def test_weights_outside_the_folder_are_refused(tmp_path):
    saving = {"save_as_external_data": True, "size_threshold": 0, "location": "w"}
    model = onnx.load(write(tmp_path / "a", [1, 3], [LINEAR], **saving), load_external_data=False)
    for tensor in model.graph.initializer:
        tensor.external_data[0].value = "../w"
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a").write_bytes(model.SerializeToString())
    with pytest.raises(aegen.InputError, match="outside the network's folder"):
        aegen.Network(tmp_path / "in" / "a")


def model_file(folder, inputs):
    write(folder / "a.onnx", *GRAPHS["pytorch"])
    (folder / "m.toml").write_text(
        f'[inputs]\nx = [0, 1]\n[networks.n]\nfile = "a.onnx"\ninputs = {inputs}\n'
        'outputs = "u"\n[outputs]\ny = "u[1]"\n'
    )
    return folder / "m.toml"


def test_a_wrong_count_of_inputs_is_refused(tmp_path):
    assert aegen.load(model_file(tmp_path, ["x", "2*x", "1"])).variables == ("y",)
    with pytest.raises(aegen.InputError, match="takes 3 inputs, but 2 are given"):
        aegen.load(model_file(tmp_path, ["x", "x"]))


def test_without_onnx_the_message_says_what_to_install(tmp_path, monkeypatch):
    path = model_file(tmp_path, ["x"] * 3)
    monkeypatch.setitem(sys.modules, "onnx", None)
    with pytest.raises(aegen.InputError, match=r"aegen\[onnx\]"):
        aegen.load(path)
