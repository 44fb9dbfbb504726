"""The verdicts on all of a model's named properties."""

from collections.abc import Iterator, Mapping

from aegen.results.columns import Table
from aegen.results.verdict import Verdict


class Report(Mapping[str, Verdict]):
    """A verdict for each name. It is true only if all are proved."""

    def __init__(self, verdicts: Mapping[str, Verdict]) -> None:
        self._verdicts = dict(verdicts)

    def __getitem__(self, name: str) -> Verdict:
        return self._verdicts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._verdicts)

    def __len__(self) -> int:
        return len(self._verdicts)

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    @property
    def verdict(self) -> str:
        """The worst of them: "falsified", then "unknown", then "proved"."""
        given = {verdict.verdict for verdict in self.values()}
        return next((worse for worse in ("falsified", "unknown") if worse in given), "proved")

    def to_json(self) -> str:
        """One strict JSON document, with each verdict's fields under its name."""
        from aegen.results.document import strict_json

        first, each = next(iter(self.values())), {name: own.fields() for name, own in self.items()}
        fields = {"verdict": self.verdict, "properties": each}
        return strict_json(first.name, first.discretization, fields)

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()

    def _table(self) -> Table:
        return Table(
            "", [[name, own.verdict, own.summary()] for name, own in self.items()], [], False
        )
