"""Limits on a network, well above those of controllers, that keep a refusal quick."""

MAX_FILE_BYTES = 1 << 26
MAX_WEIGHTS = 4_000_000
MAX_LAYERS = 256  # each operator that is not a reshaping counts
MAX_WIDTH = 4096
MAX_INPUTS, MAX_OUTPUTS = 256, 64
# Of a leak, a clip's end, a divisor and its reciprocal, so that no neuron dies by underflow.
LEAST_FACTOR = 1e-60
