"""Rows grouped by small whole numbers, which NumPy handles sooner than frames do."""

import numpy as np

from qos.core.arrays import Flags, Integers, expand


def rows_of_groups(group: Integers, wanted: Integers, groups: int) -> tuple[Integers, Integers]:
    """Pair each position of `wanted` with every row of the group that it names. `group` must be sorted."""
    counts = np.bincount(group, minlength=groups)
    position, place = expand(counts[wanted])
    return position, (np.cumsum(counts) - counts)[wanted[position]] + place


def occurs_once(group: Integers) -> Flags:
    once: Flags = np.bincount(group)[group] == 1
    return once
