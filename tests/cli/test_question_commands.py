"""Named properties as a step of continuous integration, and the other questions' options."""

import json
import re

import pytest

HOLDS = 'peak = "I <= 0.62"\nends = "(I <= 0.62) until[0, 60] (S <= 0.1)"\n'


def with_properties(folder, entries):
    model = folder / "sir.toml"
    model.write_text(f"{model.read_text()}\n[properties]\n{entries}")


@pytest.mark.parametrize(
    ("entries", "status", "verdicts"),
    [
        (HOLDS, 0, ["proved", "proved"]),
        (HOLDS + 'low = "I <= 0.6"', 1, ["proved", "proved", "falsified"]),
    ],
)
def test_each_property_gets_a_line_and_the_worst_sets_the_status(
    entries, status, verdicts, aegen, folder
):
    with_properties(folder, entries)
    ran = aegen("verify sir.toml")
    assert ran.status == status and [line.split()[1] for line in ran.out.splitlines()] == verdicts
    document = json.loads(aegen("verify sir.toml --json").out)
    assert document["verdict"] == verdicts[-1]
    assert [own["verdict"] for own in document["properties"].values()] == verdicts
    assert aegen("verify sir.toml --safe peak").out.startswith("proved: I <= 0.62 for sir")


def test_an_unknown_property_fails_the_step(aegen, folder):
    with_properties(folder, 'tight = "I <= 0.6145"')
    ran = aegen("verify sir.toml --budget 0")
    assert ran.status == 3 and ran.out.startswith("tight  unknown  Neither a proof")


@pytest.mark.parametrize(
    ("entries", "words", "cause"),
    [
        ("", "verify sir.toml", "give --safe PROPERTY"),
        (HOLDS, "verify sir.toml --plot a.png", "choose it with --safe NAME"),
        (HOLDS, "verify sir.toml --steps 30", "properties.ends: .* needs a horizon of 60"),
        ("", "synthesize sir.toml --safe I<1 --plot a.txt", "must end in .png"),
        ("", "reach sir.toml --region S", "two different variables"),
    ],
)
def test_refusals(entries, words, cause, aegen, folder):
    with_properties(folder, entries)
    ran = aegen(words)
    assert ran.status == 2 and re.search(cause, ran.err) and not ran.out


def test_synthesize_prints_and_plots(aegen, folder):
    ran = aegen("synthesize sir.toml --over I --json --plot parts.svg", "--safe", "I <= 0.613")
    document = json.loads(ran.out)
    assert ran.status == 0 and document["over"] == ["I"] and (folder / "parts.svg").exists()
    assert document["safe"][0][0][0] == 0.19 and document["unsafe"][-1][0][1] == 0.2
