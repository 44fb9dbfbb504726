"""A derivative has no meaning across a jump."""

import pytest

import aegen

KERNEL = aegen.compile(
    aegen.Function(
        inputs={"x": (-1, 1), "y": (0.25, 0.75), "z": (-1, 1)},
        outputs={"a": "if(x > 0, x^2 + 1, -x)", "b": "mod(y, 1)", "c": "if(z > 0, z^2, 0)"},
    )
)
CLEAR = {"x": (1, 2), "y": (1.25, 1.75)}


@pytest.mark.parametrize("primitive", [KERNEL.jacobian, KERNEL.remainder])
@pytest.mark.parametrize("across", [{"x": (-1, 1)}, {"x": (0, 1)}, {"y": (0.5, 1)}], ids=str)
def test_a_box_that_holds_a_jump_is_refused(primitive, across):
    with pytest.raises(aegen.DomainError, match="jump"):
        primitive(CLEAR | across)


def test_clear_of_the_jumps_they_are_those_of_the_branch():
    slopes = KERNEL.jacobian(CLEAR, rings=1)[0]
    for row, truth in enumerate([(2, 4), (1, 1)]):
        assert slopes[row, row] == pytest.approx(truth)
    assert slopes[2, 2, 0] <= 0 and slopes[2, 2, 1] == pytest.approx(2)
    assert KERNEL.jacobian(CLEAR | {"x": (-1, 0)}, rings=1)[0, 0, 0] == pytest.approx([-1, -1])
    lo, hi = KERNEL.remainder(CLEAR)[0]
    assert lo <= 0 and 0.25 <= hi < 0.26
