"""From a caller's property and options to the parted ranges."""

import numpy as np

from aegen.arguments.boxes import check_assumptions, ends_of, exact_ranges
from aegen.arguments.options import Effort
from aegen.bounds.decimals import percent
from aegen.engine.passes import Modules
from aegen.errors import InputError
from aegen.model.assumptions import ADVICE
from aegen.model.properties import parse_property
from aegen.model.standstill import as_system
from aegen.model.types import Model, System
from aegen.refinement.budget import Budget
from aegen.refinement.pieces import whole_cell
from aegen.refinement.schedule import within_limits
from aegen.refinement.shortfall import limit_hint
from aegen.results.synthesis import Synthesis
from aegen.synthesis.parting import Parting
from aegen.synthesis.space import Space, read_over, shares
from aegen.verification.audit import Audit, doubt_about
from aegen.verification.logic.goal import atoms_of, judge_for
from aegen.verification.posing import pose
from aegen.verification.question import read_question

_NO_CUT_HELPS = (
    "there the inputs spread the runs too far for a proof, or runs lie on the property's very edge"
)


def synthesize(
    modules: Modules,
    model: Model,
    safe: object,
    over: object,
    steps: object,
    during: object,
    box: object,
    effort: Effort,
) -> Synthesis:
    if not isinstance(model, System) and (steps, during) != (None, None):
        raise InputError("steps, time and during are for a system, and this is a function")
    system, exact, budget = as_system(model), exact_ranges(model, box), Budget(effort)
    asked, assumptions = parse_property(model, safe), model.assumed_in(safe)
    if asked.forever:
        raise InputError("synthesis needs a horizon, but that property is asked for ever")
    question, places = read_question(system, asked, steps, during), read_over(system, exact, over)
    check_assumptions(model, assumptions, ends_of(exact)[None])
    posed = pose(modules, system, exact, question, budget)
    conjuncts, space = posed.question.conjuncts, Space(posed.layout, exact, places)
    with np.errstate(all="ignore"):
        judge = judge_for(modules, posed, conjuncts, atoms_of(posed, conjuncts, exact), budget)
    parting = Parting(judge, space, effort.tolerance)
    reason, warnings = within_limits(parting.run), []
    if (share := float(shares(parting.undecided).sum())) > effort.tolerance:
        warnings.append(
            f"{percent(share)} is undecided, above the tolerance of {percent(effort.tolerance)}: "
            + (limit_hint(reason) or _NO_CUT_HELPS)
        )
    kinds = {kind: parting.boxes[kind] for kind in ("safe", "unsafe")}
    kinds["undecided"] = parting.undecided
    if assumptions:
        records, audit = posed.run[0], Audit(system, assumptions)
        finding = audit.examine(ends_of(exact), records, len(records))
        is_symbolic = any(own.symbolic for own in asked.constraints)
        if is_symbolic and (zero := audit.zero_reached(ends_of(exact), records)):
            finding = finding._replace(cause=finding.cause or f"{zero}, but it can be; {ADVICE}")
        if finding.cause:
            whole = whole_cell(len(places))[None]
            kinds = {"safe": whole[:0], "unsafe": whole[:0], "undecided": whole}
            warnings = [f"nothing is decided: {finding.cause}"]
        elif finding.doubt or len(records) <= question.last:
            cause = "the bounds do not confirm that"
            warnings.append(finding.doubt or doubt_about(assumptions[0], cause))
    return Synthesis(
        model.name,
        question.text,
        tuple(system.inputs[a].name for a in places),
        **{kind: space.shown(own) for kind, own in kinds.items()},
        shares={kind: float(shares(own).sum()) for kind, own in kinds.items()},
        warning="; also, ".join(warnings) or None,
        discretization=model.discretization,
        _during=(question.first, question.last) if question.first else None,
    )
