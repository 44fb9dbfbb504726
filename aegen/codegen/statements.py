"""The neutral form between the graph and C: a list of calls, printed as code or as a table."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from aegen.codegen import literals

# Past this, compiling straight-line code takes longer than it could ever save.
LONGEST_STRAIGHT_LINE = 900


class Operand(NamedTuple):
    """`kind` is "poly", "range" or "number", or else a pattern for an index, as in "x[{}]"."""

    kind: str
    value: float


class Statement(NamedTuple):
    """`text` has a {} for each operand. A `result` is a range that the statement defines."""

    text: str
    operands: tuple[Operand, ...]
    result: Operand | None = None
    note: str = ""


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
    calls: dict[str, int]  # how often it calls each function of the runtime

    def mentions(self, parameter: str) -> bool:
        statements = [case for case, _ in self.table.cases] if self.table else self.lines
        name = re.compile(rf"(?<![\w>.]){parameter}\b")
        return any(name.search(statement.partition(";")[0]) for statement in statements)


def integer(value: int) -> Operand:
    return Operand("{}", value)


def number(value: float) -> Operand:
    return Operand("number", value)


def print_routine(statements: list[Statement], longest: int = LONGEST_STRAIGHT_LINE) -> Routine:
    statements, polys = _share_polys(statements)
    calls: dict[str, int] = {}
    for statement in statements:
        name = statement.text.partition("(")[0]
        calls[name] = calls.get(name, 0) + 1
    if len(statements) <= longest:
        return Routine([_line(statement) for statement in statements], None, polys, 0, calls)
    ranges = max((int(s.result.value) + 1 for s in statements if s.result), default=0)
    return Routine([], _table(statements), polys, ranges, calls)


def _share_polys(statements: list[Statement]) -> tuple[list[Statement], int]:
    """Renumber the polynomials so that each reuses the room of one that is no longer read."""
    last_use = {operand: k for k, s in enumerate(statements) for operand in s.operands}
    slots: dict[Operand, Operand] = {}
    free: list[Operand] = []
    count = 0
    shared = []
    for k, statement in enumerate(statements):
        polys = dict.fromkeys(operand for operand in statement.operands if operand.kind == "poly")
        for poly in polys:
            if poly not in slots:
                slots[poly] = free.pop() if free else Operand("poly", (count := count + 1) - 1)
        operands = tuple(slots.get(operand, operand) for operand in statement.operands)
        shared.append(statement._replace(operands=operands))
        free += (slots[poly] for poly in polys if last_use[poly] == k)
    return shared, count


def _line(statement: Statement) -> str:
    patterns = {"poly": "&t->poly[{}]", "range": "r{}"}

    def show(operand: Operand) -> str:
        if operand.kind == "number":
            return literals.double(operand.value)
        return patterns.get(operand.kind, operand.kind).format(operand.value)

    target = f"const ae_iv {show(statement.result)} = " if statement.result else ""
    note = f" /* {literals.comment(statement.note)} */" if statement.note else ""
    return f"{target}{statement.text.format(*map(show, statement.operands))};{note}"


def _table(statements: Iterable[Statement]) -> Table:
    patterns = {"poly": "&t->poly[{}]", "range": "t->range[{}]", "number": "number[{}]"}
    cases: dict[tuple[str, int], int] = {}
    numbers = {0.0: 0}
    code = []
    for text, operands, result, _ in statements:
        full = (*operands, result) if result else operands
        shown = [patterns.get(o.kind, o.kind).format(f"at[{k}]") for k, o in enumerate(full, 1)]
        case = (f"{shown[-1]} = " if result else "") + text.format(*shown)
        code.append(cases.setdefault((case, len(full) + 1), len(cases)))
        for kind, value in full:
            code.append(numbers.setdefault(value, len(numbers)) if kind == "number" else int(value))
    return Table(list(cases), code, list(map(literals.double, numbers)))
