"""The neutral form between the graph and C: a list of calls, printed as code or as a table."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from aegen.codegen import literals
from aegen.codegen.amalgamation import code_of

# Past this, compiling straight-line code takes longer than it could ever save.
LONGEST_STRAIGHT_LINE = 900

INPUT_RANGE, INPUT_POLY, JET = "range[{}]", "&x[{}]", "&jet[{}]"
_RESULTS = {"range": "ae_iv", "tear": "ae_real"}
_INPUTS = {INPUT_RANGE: "const ae_iv", INPUT_POLY: "const ae_tm *const", JET: "ae_jet *const"}


class Operand(NamedTuple):
    """`kind` is "poly", "range", "tear" or "number", or else a pattern for an index, as "x[{}]"."""

    kind: str
    value: float
    label: str = ""  # in straight-line code, its name or, beside a number, its decimal


class Text(NamedTuple):
    """A C expression, with a {} for each operand."""

    text: str
    operands: tuple[Operand, ...] = ()


class Statement(NamedTuple):
    """`text` has a {} for each operand. A `result` is a range or a tear that it defines."""

    text: str
    operands: tuple[Operand, ...]
    result: Operand | None = None
    note: str = ""
    heading: str = ""  # the equation that this statement begins


class Table(NamedTuple):
    """A long routine as data. Each instruction is the number of its case, then its operands."""

    cases: list[tuple[str, int]]  # a statement, and the length of its instruction
    code: list[int]
    numbers: list[str]


class Routine(NamedTuple):
    """The body of one generated function: `lines`, or else `table`."""

    lines: list[str]
    table: Table | None
    polys: int  # temporaries that it needs
    ranges: int
    tears: int
    calls: dict[str, int]  # how often it calls each function of the runtime

    def mentions(self, parameter: str) -> bool:
        statements = [case for case, _ in self.table.cases] if self.table else self.lines
        name = re.compile(rf"(?<![\w>.]){parameter}\b")
        return any(name.search(code_of(statement)) for statement in statements)


def call(function: str, *arguments: Text | Operand | str) -> Text:
    texts: list[str] = []
    operands: list[Operand] = []
    for argument in arguments:
        if isinstance(argument, Operand):
            texts.append("{}")
            operands.append(argument)
        elif isinstance(argument, str):
            texts.append(argument)
        else:
            texts.append(argument.text)
            operands += argument.operands
    return Text(f"{function}({', '.join(texts)})", tuple(operands))


def integer(value: int) -> Operand:
    return Operand("{}", value)


def number(value: float, decimal: str = "") -> Operand:
    return Operand("number", value, decimal)


def print_routine(statements: list[Statement], longest: int = LONGEST_STRAIGHT_LINE) -> Routine:
    statements, polys = _share_polys(statements)
    calls: dict[str, int] = {}
    for statement in statements:
        name = statement.text.partition("(")[0]
        calls[name] = calls.get(name, 0) + 1
    if len(statements) <= longest:
        return Routine(list(_lines(statements)), None, polys, 0, 0, calls)
    results = [statement.result for statement in statements if statement.result]
    ranges, tears = (
        max((int(r.value) + 1 for r in results if r.kind == kind), default=0) for kind in _RESULTS
    )
    return Routine([], _table(statements), polys, ranges, tears, calls)


def _share_polys(statements: list[Statement]) -> tuple[list[Statement], int]:
    """Renumber the polynomials so that each reuses the room of one that is no longer read."""
    last_use = {o: k for k, s in enumerate(statements) for o in s.operands if o.kind == "poly"}
    slots: dict[Operand, Operand] = {}
    free: list[float] = []
    count = 0
    shared = []
    for k, statement in enumerate(statements):
        polys = dict.fromkeys(operand for operand in statement.operands if operand.kind == "poly")
        if not polys:
            shared.append(statement)
            continue
        for poly in polys:
            if poly not in slots:
                slots[poly] = poly._replace(value=free.pop() if free else (count := count + 1) - 1)
        operands = tuple(slots.get(operand, operand) for operand in statement.operands)
        shared.append(statement._replace(operands=operands))
        free += (slots[poly].value for poly in polys if last_use[poly] == k)
    return shared, count


def _lines(statements: list[Statement]) -> Iterator[str]:
    """The inputs under their names, then each equation above the statements that evaluate it."""
    operands = dict.fromkeys(operand for statement in statements for operand in statement.operands)
    for pattern, declaration in _INPUTS.items():
        for operand in sorted(o for o in operands if o.kind == pattern):
            yield f"{declaration} {operand.label} = {pattern.format(operand.value)};"
    declared: set[Operand] = set()
    for text, used, result, note, heading in statements:
        if heading:
            yield from ("", f"/* {literals.comment(heading)} */")
        for operand in used:
            if operand.kind == "poly" and operand not in declared:
                declared.add(operand)
                yield f"ae_tm *const {operand.label} = &t->tm[{operand.value}];"
        target = f"const {_RESULTS[result.kind]} {result.label} = " if result else ""
        remark = f" /* {literals.comment(note)} */" if note else ""
        yield f"{target}{text.format(*map(_shown, used))};{remark}"


def _shown(operand: Operand) -> str:
    if operand.kind != "number":
        return operand.label or operand.kind.format(operand.value)
    literal = literals.double(operand.value)
    return f"{literal} /* {operand.label} */" if operand.label and "x" in literal else literal


def _table(statements: Iterable[Statement]) -> Table:
    patterns = {"poly": "&t->tm[{}]", "number": "number[{}]"}
    patterns |= {kind: f"t->{kind}[{{}}]" for kind in _RESULTS}
    cases: dict[tuple[str, int], int] = {}
    case_of: dict[tuple[object, ...], int] = {}
    numbers = {0.0: 0}
    code = []
    for text, operands, result, *_ in statements:
        full = (*operands, result) if result else operands
        if (form := (text, result is None, *[o.kind for o in full])) not in case_of:
            shown = [patterns.get(o.kind, o.kind).format(f"at[{k}]") for k, o in enumerate(full, 1)]
            case = (f"{shown[-1]} = " if result else "") + text.format(*shown)
            case_of[form] = cases.setdefault((case, len(full) + 1), len(cases))
        code.append(case_of[form])
        for kind, value, _ in full:
            code.append(numbers.setdefault(value, len(numbers)) if kind == "number" else int(value))
    return Table(list(cases), code, list(map(literals.double, numbers)))
