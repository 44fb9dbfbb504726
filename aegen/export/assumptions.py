"""sympy's assumptions, as the checks that an export makes on boxes and states."""

from collections.abc import Sequence
from typing import NamedTuple

from aegen.model.assumptions import CHECKED, Assumption
from aegen.model.properties import Property
from aegen.model.types import Model
from aegen.verification.intermediates import Intermediates


class Check(NamedTuple):
    assumption: Assumption
    argument: int


class Assumed(NamedTuple):
    checks: list[Check]
    unchecked: list[Assumption]  # about lets or stages, or of a kind that bounds cannot decide
    symbolic: bool  # whether sympy may have dropped a comparison with zero from the property


def assumed_by(model: Model, assumptions: Sequence[Assumption], safe: Property | None) -> Assumed:
    places = {item.name: a for a, item in enumerate(model.inputs)}
    checks = [
        Check(a, places[a.name]) for a in assumptions if a.name in places and a.kind in CHECKED
    ]
    inside = {item for item, _ in Intermediates(model, assumptions).assumed}
    unchecked = [item for item in assumptions if item in inside or item.kind not in CHECKED]
    return Assumed(
        checks, unchecked, safe is not None and any(own.symbolic for own in safe.constraints)
    )
