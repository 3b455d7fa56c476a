"""Problems are gathered, so that the user hears of them all at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from schemas.errors import InputError, Problem


@dataclass
class ProblemLog:
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Keep the block's problems, and go on after it."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def error(self) -> InputError:
        return InputError(*dict.fromkeys(self.problems))

    def raise_any(self) -> None:
        if self.problems:
            raise self.error()
