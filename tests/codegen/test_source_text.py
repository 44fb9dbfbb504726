"""Statements, amalgamation, and the source of a whole module."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import aegen
from aegen.codegen.amalgamation import amalgamate
from aegen.codegen.statements import Operand, Statement, integer, number, print_routine

SCRIPT = """
import hashlib, aegen
system = aegen.System(
    state={"alpha": (0, 1), "beta": (1, 2), "gamma": 3}, parameters={"p": (0, 1)},
    controls={"u": (0, 1)}, disturbances={"w": (0, 1)}, let={"s": "sqrt(alpha + beta) + p"},
    ode={"alpha": "s*gamma + u", "beta": "max(s, w)/gamma", "gamma": "sin(alpha*beta) - s^3"},
    discretize={"method": "heun", "dt": "0.1"},
)
for method in ({}, {"method": "iterate"}, {"method": "sensitivity", "extension": "order2"}):
    print(hashlib.sha256(aegen.compile(system).source(**method).encode()).hexdigest())
"""


def test_the_source_is_the_same_in_every_process(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(Path(aegen.__file__).parents[1])}
    outputs = [
        subprocess.check_output(
            [sys.executable, "-c", SCRIPT], env=environment | {"PYTHONHASHSEED": seed}, cwd=folder
        )
        for seed, folder in (("1", None), ("2", tmp_path))
    ]
    assert outputs[0] == outputs[1] and len(set(outputs[0].split())) == 3


def source(rule, state=(0, 1), steps=3, **method):
    system = aegen.System(state={"x": state}, next={"x": rule}, steps=steps)
    return aegen.compile(system).source(**method)


def test_ranges_and_the_horizon_are_not_in_the_source():
    assert source("x^2") == source("x^2", ("0.25", 7), 1000)


def test_a_module_holds_only_what_it_uses():
    plain, wavy = source("x^2", method="iterate"), source("sin(x)", method="iterate")
    assert "ae_span_sin" in wavy and "ae_span_log" not in wavy
    assert not any(name in plain for name in ("ae_span", "ae_model_remainder", '#include "'))
    assert "ae_model_f(" in plain and "ae_model_jacobian(" in plain
    assert "ae_model_remainder(" in source("x^2", method="iterate", extension="order2")
    assert "ae_model_jacobian" not in source("x^2", method="taylor")


def test_generated_code_uses_the_models_names_and_decimals():
    system = aegen.System(
        state={"θ": (0, 1), "v": (0, 1)},
        let={"pull": "sin(θ)"},
        next={"θ": "v", "v": "v - pull/10"},
    )
    text = aegen.compile(system).source(method="iterate")
    assert "const ae_iv theta_iv = range[0];" in text
    assert "const ae_iv pull_iv = ae_iv_sin(theta_iv);" in text
    assert "/* next_v = v - 0.1*pull */" in text and "0x1.999999999999ap-4 /* 0.1 */" in text


def test_names_that_c_or_the_runtime_could_mistake_still_build():
    names = [
        "ae",
        "AE_N",
        "_",
        "int",
        "β",
        "beta",
        "sum1",
        "é",
        "è",
        "a" * 30 + "x",
        "a" * 30 + "y",
    ]
    rules = {name: f"({name} + 1)*{names[k - 1]}" for k, name in enumerate(names)}
    kernel = aegen.compile(aegen.System(state=dict.fromkeys(names, 1), next=rules))
    assert kernel.reach(1, method="taylor").outer[1] == pytest.approx(2)


def test_includes_are_inlined_once_and_lose_their_guards():
    generated = {
        "a.h": '#ifndef AE_A_H\n#define AE_A_H\n#include "b.h"\nint a;\n#endif\n',
        "b.h": "#include <math.h>\nint b;\n",
    }
    text = amalgamate('#include "a.h"\n#include "b.h"\nint c;\n', generated, {})
    assert " ".join(text.split()) == "#include <math.h> int b; int a; int c;"


@pytest.mark.parametrize(
    ("macros", "kept"),
    [
        ({"AE_A": 0, "AE_B": 5}, "c; d;"),
        ({"AE_A": 1, "AE_B": 1}, "b;"),
        ({"AE_A": 1, "AE_B": 2}, "a;"),
        ({"AE_A": 1}, "#if AE_B > 1 a; #else b; #endif"),
        ({"AE_A": 0}, "c; d;"),
    ],
)
def test_only_tests_on_known_macros_are_decided(macros, kept):
    code = (
        "#if AE_A\n#if AE_B > 1\na;\n#else\nb;\n#endif\n#else\nc;\n#endif\n#if !AE_A\nd;\n#endif\n"
    )
    assert " ".join(amalgamate(code, {}, macros).split()) == kept


def test_unused_definitions_go_even_if_a_comment_or_a_dead_one_names_them():
    paragraphs = [
        "#define AE_KEPT 1",
        "#define AE_GONE 2",
        "static int ae_leaf(void) {\n    int x = AE_KEPT;\n\n    return x;\n}",
        "/* About it. */\nstatic int ae_dead(void) {\n    return ae_leaf() + AE_GONE;\n}",
        "int entry(void) {\n    return ae_leaf(); /* not ae_dead */\n}",
    ]
    assert amalgamate("\n\n".join(paragraphs), {}, {}) == "\n\n".join(paragraphs[::2]) + "\n"


def statements():
    polys = [Operand("poly", k, name) for k, name in enumerate("abcd")]
    result = Operand("range", 0, "r")
    return [
        Statement("set({}, {})", (polys[0], number(0.1, "0.1")), note="*/"),
        Statement("square({}, {})", (polys[1], polys[0]), heading="b = a^2"),
        Statement("square({}, {})", (polys[2], polys[1])),
        Statement("mul({}, {}, {})", (polys[3], polys[2], polys[1])),
        Statement("bound({}, {}, {})", (polys[3], integer(7), number(0.1)), result),
    ]


def test_a_polynomial_takes_over_only_room_that_is_no_longer_read():
    routine = print_routine(statements())
    assert routine.lines == [
        "ae_tm *const a = &t->tm[0];",
        "set(a, 0x1.999999999999ap-4 /* 0.1 */); /* * / */",
        "",
        "/* b = a^2 */",
        "ae_tm *const b = &t->tm[1];",
        "square(b, a);",
        "ae_tm *const c = &t->tm[0];",
        "square(c, b);",
        "ae_tm *const d = &t->tm[2];",
        "mul(d, c, b);",
        "const ae_iv r = bound(d, 7, 0x1.999999999999ap-4);",
    ]
    assert (routine.polys, routine.calls["square"], routine.table) == (3, 2, None)


def test_a_table_spells_the_same_calls():
    routine = print_routine(statements(), longest=4)
    table, at, spelt = routine.table, 0, []
    while at < len(table.code):
        text, length = table.cases[table.code[at]]
        for k in range(1, length):
            text = text.replace(f"at[{k}]", str(table.code[at + k]))
        spelt.append(text.replace("number[1]", table.numbers[1]) + ";")
        at += length
    assert spelt == [
        "set(&t->tm[0], 0x1.999999999999ap-4);",
        "square(&t->tm[1], &t->tm[0]);",
        "square(&t->tm[0], &t->tm[1]);",
        "mul(&t->tm[2], &t->tm[0], &t->tm[1]);",
        "t->range[0] = bound(&t->tm[2], 7, 0x1.999999999999ap-4);",
    ]
    assert (len(table.cases), routine.ranges, routine.lines) == (4, 1, [])


def test_a_table_has_room_for_every_range():
    """Ranges that nothing reads are dropped, which leaves gaps in their numbers."""
    defined = [Statement("whole()", (), Operand("range", k)) for k in (0, 5, 9)]
    routine = print_routine(defined, longest=0)
    assert len(set(routine.table.code[1::2])) == 3
    assert max(routine.table.code[1::2]) < routine.ranges
