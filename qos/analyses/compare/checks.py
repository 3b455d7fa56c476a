"""The outcome of a verification."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Status = Literal["passed", "failed", "unchecked", "note"]
Subject = Literal["manifest", "tables", "inputs", "settings", "recomputation"]


@dataclass(frozen=True)
class Check:
    subject: Subject
    status: Status
    detail: str


@dataclass(frozen=True)
class Verification:
    checks: Sequence[Check]

    @property
    def differs(self) -> bool:
        return any(check.status == "failed" for check in self.checks)

    @property
    def complete(self) -> bool:
        """Tell whether everything could be checked."""
        return all(check.status != "unchecked" for check in self.checks)
