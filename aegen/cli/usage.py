"""The argument parser, with short errors and forgiveness for what people type."""

import argparse
from collections.abc import Sequence
from typing import NoReturn

from aegen.cli.terminal import Exit, report
from aegen.language.diagnostics import suggestion


class Parser(argparse.ArgumentParser):
    """Says what is wrong in one line, where argparse would bury it under the whole synopsis."""

    def error(self, message: str) -> NoReturn:
        report(f"error: {message}\nSee `{self.prog} --help`.")
        raise SystemExit(Exit.BAD_INPUT)

    def refuse(self, words: Sequence[str]) -> NoReturn:
        """Fail for the first of the words that nothing has consumed."""
        word = words[0]
        if not word.startswith("-"):
            self.error(f"unexpected argument '{word}'; put quotes around a value that has spaces")
        flag = word.partition("=")[0]
        known = [name for action in self._actions for name in action.option_strings]
        self.error(f"unknown option {flag}{suggestion(flag, known)}")


def with_properties_attached(arguments: Sequence[str]) -> list[str]:
    """Join `--safe` to a property such as -x<=1, which would be taken for an option."""
    words: list[str] = []
    for word in arguments:
        if words[-1:] == ["--safe"] and word.startswith("-") and not word.startswith("--"):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words
