"""Trains the controller of pendulum.toml to imitate a smooth feedback law, and saves it as ONNX.

It needs numpy and onnx alone: python train.py [FILE]
"""

import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import onnx
from onnx import helper, numpy_helper

SIZES = (2, 16, 16, 1)


def teacher(states):
    """Cancels gravity, adds a spring and a damper, and saturates the torque."""
    angle, rate = states.T
    return 4 * np.tanh((-2 * np.sin(angle) - 4 * angle - 3 * rate) / 4)[:, None]


def gradients(weights, biases, states):
    values = [states]
    for W, b in zip(weights, biases, strict=True):
        values.append(values[-1] @ W.T + b)
        values[-1] = values[-1] if W is weights[-1] else np.tanh(values[-1])
    pull, of_weights, of_biases = (values[-1] - teacher(states)) / len(states), [], []
    for W, below in zip(weights[::-1], values[-2::-1], strict=True):
        of_weights.insert(0, pull.T @ below)
        of_biases.insert(0, pull.sum(axis=0))
        pull = (pull @ W) * (1 - below**2)
    return of_weights + of_biases


def train(rounds=6000):
    random = np.random.default_rng(0)
    weights = [random.normal(0, m**-0.5, (n, m)) for m, n in pairwise(SIZES)]
    biases = [np.zeros(n) for n in SIZES[1:]]
    moments = [np.zeros((2, *own.shape)) for own in weights + biases]
    for k in range(rounds):
        slopes = gradients(weights, biases, random.uniform(-1.5, 1.5, (128, 2)))
        for own, slope, (mean, square) in zip(weights + biases, slopes, moments, strict=True):
            mean[:] += 0.1 * (slope - mean)
            square[:] += 0.01 * (slope**2 - square)
            own[:] -= 0.01 * (1 - k / rounds) * mean / (np.sqrt(square) + 1e-8)
    return weights, biases


def save(weights, biases, path):
    nodes, tensors, value = [], [], "state"
    for k, (W, b) in enumerate(zip(weights, biases, strict=True)):
        names = f"W{k}", f"b{k}"
        tensors += map(numpy_helper.from_array, (np.float32(W), np.float32(b)), names)
        nodes.append(helper.make_node("Gemm", [value, *names], [value := f"z{k}"], transB=1))
        if W is not weights[-1]:
            nodes.append(helper.make_node("Tanh", [value], [value := f"h{k}"]))
    ends = [
        [helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, ["batch", size])]
        for name, size in (("state", SIZES[0]), (value, SIZES[-1]))
    ]
    graph = helper.make_graph(nodes, "controller", *ends, tensors)
    opsets = [helper.make_opsetid("", 17)]
    onnx.save(helper.make_model(graph, opset_imports=opsets, ir_version=8), path)


if __name__ == "__main__":
    save(*train(), sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("controller.onnx"))
