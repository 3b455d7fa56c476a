"""A stored result: how it is written, opened, exported and queried."""

from collections.abc import Callable
from typing import Any

# The tables that are worked out from a result when they are asked for. The package `qos` fills this in.
derived_tables: dict[str, Callable[[Any], Any]] = {}
