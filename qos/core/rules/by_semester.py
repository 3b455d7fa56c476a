"""Tables of the annex that have a column for each semester."""

from typing import Generic

from pydantic import Field

from schemas.cited import Cited, T


class BySemester(Cited[T], Generic[T]):
    """Its innermost lists run by semester. Read them with `Terms.pick`."""

    first_semester: int = Field(1, ge=1, description="The semester of each list's first value.")
