"""A hash of a table's rows that does not depend on their order, since a server keeps them in none."""

import hashlib
import json
from collections.abc import Sequence

import duckdb
import polars as pl

_DIGEST = "md5_number(line) AS digest"
_HALVES = f"sum((digest >> 64)::UBIGINT), sum((digest & {2**64 - 1}::UHUGEINT)::UBIGINT)"


class RowsHash:
    """The SHA-256 of the columns' names, the count of rows, and the sum of each row's MD5.

    Results store it, so its recipe must never change. Polars' own hashes change between its versions.
    """

    def __init__(self, columns: Sequence[str]) -> None:
        self.rows = self._sum = 0
        self.order = 0  # This one does depend on the order, and holds only within this process.
        self._columns = list(columns)
        self._engine = duckdb.connect()

    def update(self, batch: pl.DataFrame) -> None:
        if batch.width and batch.height:
            # PostgreSQL's text never holds a NUL, so no two rows give one line.
            cells = [_written(name, kind).fill_null("\0N") for name, kind in batch.schema.items()]
            lines = batch.select(line=pl.concat_str(cells, separator="\0,"))
            placed = lines.with_row_index(offset=self.rows).hash_rows()
            self.order = (self.order + int(placed.sum())) % 2**64
            digests = self._engine.from_arrow(_Stream(lines)).project(_DIGEST)
            ((high, low),) = digests.aggregate(_HALVES).fetchall()
            self._sum += (high << 64) + low
        self.rows += batch.height

    def hexdigest(self) -> str:
        return hashlib.sha256(json.dumps([self._columns, self.rows, self._sum]).encode()).hexdigest()


def _written(name: str, kind: pl.DataType) -> pl.Expr:
    """A float as its bits, and a moment as its count of microseconds: neither has a form to choose."""
    column = pl.col(name)
    if kind.is_float():
        column = column.cast(pl.Float64).reinterpret(dtype=pl.Int64)
    return column.to_physical().cast(pl.String)


class _Stream:
    """DuckDB would want pyarrow for a Polars frame, but takes a bare Arrow stream."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__()
