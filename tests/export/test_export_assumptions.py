"""An export refuses boxes and steps that break what sympy assumed."""

import pytest
from sympy import Symbol

import aegen
from support.cortex_m import STRICT, run
from support.exports import BAD_ARGUMENT, DOMAIN, NOT_PROVED, OK, Export
from support.methods import each

x, n = Symbol("x", positive=True), Symbol("n", odd=True)
FALLING = aegen.compile(
    aegen.System(state={x: ("2.5", "3.25")}, parameters={n: 1}, next={x: abs(x) - n})
)
CONFIRMED = """#include "m.h"
int main(void) {
    static m_workspace work;
    const m_interval from_zero = {0.0, 1.0};
    if (m_image(&work, 0, 0, 0) != M_OK || !m_is_confirmed(&work)) return 1;
    if (m_image(&work, &from_zero, 0, 0) != M_OK || m_is_confirmed(&work)) return 2;
    return 0;
}
"""


@each({"method": "iterate"}, {"method": "sensitivity"}, {"method": "taylor"})
def test_a_system(method, tmp_path):
    program = Export(FALLING, tmp_path, safe=(x > 0) & (x < 5), **method).on_host("cc", "-O2")
    transcript = program(6)
    assert (transcript.status, transcript.last_step) == (DOMAIN, 3)
    assert transcript.outer[3][0] == pytest.approx([-0.5, 0.25])
    assert (transcript.verdict, transcript.last_safe) == (NOT_PROVED, 2)
    assert program(6, [(1, 2), (-3, -3)]).status == program(2).verdict == OK
    assert program(0, [(0, 1), (1, 1)]).verdict == NOT_PROVED
    for box in ([(-1, 2), (1, 1)], [(1, 2), (2, 2)], [(1, 2), (1, 3)], [(1, 2), (-0.5, -0.5)]):
        refused = program(1, box)
        assert refused.status == refused.verdict == BAD_ARGUMENT and refused.f is None


def test_a_function_says_whether_its_box_confirms_them(tmp_path):
    kernel = aegen.compile(aegen.Function(inputs={x: (1, 2)}, outputs={"z": abs(x)}))
    assert Export(kernel, tmp_path).on_host()(1, [(-2, -1)]).status == BAD_ARGUMENT
    (tmp_path / "main.c").write_text(CONFIRMED)
    run("cc", *STRICT, "main.c", "m.c", "-lm", "-o", "main", cwd=tmp_path)
    run(tmp_path / "main", cwd=tmp_path)
