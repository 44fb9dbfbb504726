"""immrax in double precision, with the whole step loop compiled by JAX."""

from functools import partial

import immrax
import jax
import jax.numpy as jnp
import numpy as np

jax.config.update("jax_enable_x64", True)


def natural(step, box, steps):
    return _scan(immrax.natif(_on_arrays(step)), box, steps)


def mixed_jacobian(step, box, steps):
    inclusion = partial(immrax.mjacif(_on_arrays(step)), corners=immrax.two_corners(len(box)))
    return _scan(inclusion, box, steps)


def _on_arrays(step):
    return lambda state: jnp.array(step([state[i] for i in range(len(state))]))


def _scan(inclusion, box, steps):
    def advance(ends, _):
        image = inclusion(immrax.interval(ends[0], ends[1]))
        ends = image.lower, image.upper
        return ends, ends

    run = jax.jit(lambda ends: jnp.stack(jax.lax.scan(advance, ends, length=steps)[1], axis=-1))
    start = jnp.asarray(box[:, 0]), jnp.asarray(box[:, 1])
    return lambda: np.asarray(run(start))[-1]


SETTINGS = {"natural": natural, "mixed Jacobian, two corners": mixed_jacobian}
