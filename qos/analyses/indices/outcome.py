"""What `qos indices` gives, from any of its sources."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from qos.results.caveats import Caveat
from schemas.errors import Problem, refusal, suggestion
from schemas.language import Text


@dataclass(frozen=True)
class Indices:
    """`daily_saidi` and `thresholds`; from a log, `indices` too; from a result, also `cemi`, `feeders` and
    `worst_interruptions`. Those of a log or a result have `set_aside` too.

    `notes` say how far the figures can be trusted, and `caveats` whether they are to date or incomplete.
    """

    tables: Mapping[str, pl.DataFrame]
    notes: Sequence[Text] = ()
    warnings: Sequence[Problem] = ()
    caveats: Sequence[Caveat] = ()
    rows_set_aside: int = 0

    def table(self, name: str) -> pl.DataFrame:
        if name not in self.tables:
            raise refusal(
                f"these indices have no table named {name}",
                f"estos indicadores no tienen una tabla llamada {name}",
                suggestion(name, self.tables),
            )
        return self.tables[name]
