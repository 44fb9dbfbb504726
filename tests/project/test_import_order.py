"""Imports point one way, from later stages to earlier ones."""

import ast
from pathlib import Path

import aegen

PACKAGE = Path(aegen.__file__).parent
STAGES = [
    *(
        "errors",
        "version",
        "caching",
        "files",
        "language",
        "networks",
        "model",
        "symbolic",
        "codegen",
        "native",
    ),
    *("bounds", "arguments", "simulation", "plot", "results", "engine", "refinement"),
    *("verification", "synthesis", "regions", "export", "api", "cli", "__main__"),
]


def imported_stages(nodes):
    modules = (node.module for node in nodes if isinstance(node, ast.ImportFrom))
    return {module.split(".")[1] for module in modules if module.startswith("aegen.")}


def test_no_stage_imports_a_later_one():
    for file in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        stage = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        tree, earlier = ast.parse(file.read_text("utf-8")), STAGES[: STAGES.index(stage) + 1]
        assert imported_stages(ast.walk(tree)) <= set(earlier), file
