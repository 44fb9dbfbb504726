"""Ways to watch the moves of `auto`, and to do without some."""

from collections import Counter

from aegen.refinement import schedule


class Moves:
    """Counts each move's turns by its name, and keeps the latest refinement that gave one."""

    def __init__(self, monkeypatch):
        self.turns, self.refinement, self._monkeypatch = Counter(), None, monkeypatch
        self._kinds = [self._counted(kind) for kind in schedule.MOVES]
        self.without()

    def without(self, *names):
        kinds = [kind for kind in self._kinds if kind.__name__ not in names]
        assert len(kinds) + len(names) == len(self._kinds)
        self._monkeypatch.setattr(schedule, "MOVES", kinds)

    def _counted(self, kind):
        def make(move):
            self.turns[kind.__name__] += 1
            self.refinement = move.refinement
            kind.make(move)

        return type(kind.__name__, (kind,), {"make": make})


def refined(reference, box, steps, **options):
    """`auto` with few builds: a batch's first pass is in lanes, and a fixed degree stays."""
    options = {"degree": 2, "workers": 1} | options
    return reference.kernel.reach_many([box], steps, **options)[0]
