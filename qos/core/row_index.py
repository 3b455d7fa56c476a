"""Finding rows by their values, exactly, at a fraction of the cost of a join on text.

A table of hashes guesses each row, and the guess is compared with it. Only the few rows whose slot went to
another value are joined.
"""

import numpy as np
import polars as pl

_SLOTS_PER_ROW = 4
_ROW = "_found"


class RowIndex:
    """Equal rows of `keys` all stand for one of them. A null equals a null."""

    def __init__(self, keys: pl.DataFrame) -> None:
        self._keys = keys.rechunk()
        self._slots = np.zeros(1 << (keys.height * _SLOTS_PER_ROW).bit_length(), np.uint32)
        slot = self._slot(keys)
        self._slots[slot] = np.arange(keys.height, dtype=np.uint32)
        guess = pl.Series(self._slots[slot])
        lost = self._wrong(guess, self._keys)
        self._displaced = self._keys[lost].with_columns(lost.alias(_ROW)).unique(keys.columns)
        self.own_rows = self._corrected(guess, lost, self._keys)

    def find(self, wanted: pl.DataFrame) -> pl.Series:
        """For each wanted row, the row of the keys that stands for it; null where there is none."""
        if self._keys.is_empty():
            return pl.repeat(None, wanted.height, dtype=pl.UInt32, eager=True)
        wanted = wanted.rechunk()
        guess = pl.Series(self._slots[self._slot(wanted)])
        return self._corrected(guess, self._wrong(guess, wanted), wanted)

    def _slot(self, rows: pl.DataFrame) -> np.ndarray[tuple[int], np.dtype[np.int64]]:
        # Seeded, since partitions are made of rows whose plain hashes agree in their low bits.
        return rows.hash_rows(seed=1).to_numpy().view(np.int64) & (len(self._slots) - 1)

    def _wrong(self, guess: pl.Series, rows: pl.DataFrame) -> pl.Series:
        differs = [self._keys[column.name].gather(guess).ne_missing(column) for column in rows]
        return pl.select(pl.any_horizontal(differs)).to_series().arg_true()

    def _corrected(self, guess: pl.Series, wrong: pl.Series, rows: pl.DataFrame) -> pl.Series:
        joined = rows[wrong].join(
            self._displaced, rows.columns, "left", nulls_equal=True, maintain_order="left"
        )
        return guess.scatter(wrong, joined[_ROW])
