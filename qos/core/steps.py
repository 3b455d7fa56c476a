"""An explanation is a tree of steps, each with its clause."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any


@dataclass(frozen=True)
class Step:
    """`text` is for people, in the current language; `facts` holds the same figures for programs.

    The top step of each ledger line has its `amount`, and its concept, ref and destination among the facts.
    """

    text: str
    clause: str | None = None
    steps: Sequence["Step"] = ()
    amount: Decimal | None = None
    facts: Mapping[str, Any] = field(default_factory=dict)
