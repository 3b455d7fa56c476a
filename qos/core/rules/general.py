"""What every chapter shares."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from schemas.cited import Cited, Model

Category = Literal["T1R", "T1G", "T1AP", "T2", "T3BT", "T3MT", "T3AT"]


class GeneralRules(Model):
    first_day: Cited[date]
    semester_months: Cited[Annotated[int, Field(ge=1, le=12)]]
    regulator_offset: Cited[int]
    indexation: Cited[str]
    departed_destination: Cited[Literal["customer", "fund_171", "enre", "treasury"]]
