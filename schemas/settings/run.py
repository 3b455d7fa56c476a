"""run.toml as a whole."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.cited import Model
from schemas.language import say
from schemas.settings.commercial import CommercialSettings, TariffSettings
from schemas.settings.sanctions import LimitSettings
from schemas.settings.sources import TableSettings
from schemas.settings.voltage import DisturbanceSettings

Stage = Literal["provisional", "final"]
Positive = Annotated[Decimal, Field(gt=0, lt=10**9)]
SemesterNumber = Annotated[int, Field(ge=1, le=160, strict=True)]


class Valuation(Model):
    cpd_factor: Positive | None = Field(
        default=None, description="The adjustment really granted. Left out, the tariff core computes it."
    )
    mean_tariff: Positive | None = Field(default=None, description="$/kWh, for sanctions stated in kWh.")
    regime: Literal["edesur-2017", "edesur-2017-original", "edenor-2025"] | None = Field(
        default=None, description="Whose indexation gives cpd_factor. Left out, the rule pack's."
    )
    base_month: str | None = Field(
        default=None,
        pattern=r"^20\d\d-(0[1-9]|1[0-2])$",
        description="YYYY-MM: the month of the rule pack's CENS and CESMC, when it is not the regime's base.",
    )
    indices: str | None = Field(
        default=None, description="A table of month, series, value, over INDEC's figures."
    )


class Switches(Model):
    """The [readings] section: where the annex can be read in more than one way."""

    cens_band: Literal["penalised", "whole", "cumulative"] = Field(
        default="penalised", description="Which length picks an interruption's CENS factor."
    )
    voltage_extension: Literal["prorata", "none"] = Field(
        default="prorata", description="Whether a measured amount extends to the time until it is resolved."
    )
    disturbance_weight: Literal["full", "quadratic"] | None = Field(
        default=None, description="The weight of a reading over a reference level. It has no default."
    )


class Period(Model):
    first_day: date = Field(ge=date(2000, 1, 1))
    last_day: date = Field(le=date(2100, 12, 31))

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError(say("last_day is before first_day", "last_day es anterior a first_day"))
        return self


class Extraordinary(Model):
    doubled: bool = Field(default=False, description="The inconsistency case of 3.3.2.")
    periods: tuple[Period, ...] | None = Field(
        default=None, description="The periods that the regulator declared, in place of the detected ones."
    )


class RunSettings(Model):
    semester: SemesterNumber = Field(description="1 is March to August 2017.")
    table_semester: SemesterNumber | None = Field(
        default=None, description="Past the end of the tables: which of their columns applies."
    )
    stage: Stage = "provisional"
    distributor: str | None = Field(default=None, description="The name that reports show.")
    rule_pack: str | None = Field(default=None, description="A TOML file that overrides any legal parameter.")
    holidays: tuple[date, ...] = Field(
        default=(), description="Days off besides Argentina's public holidays."
    )
    valuation: Valuation = Field(default_factory=Valuation)
    readings: Switches = Field(default_factory=Switches)
    extraordinary: Extraordinary = Field(default_factory=Extraordinary)
    disturbances: DisturbanceSettings = Field(default_factory=DisturbanceSettings)
    commercial: CommercialSettings = Field(default_factory=CommercialSettings)
    tariff: TariffSettings = Field(default_factory=TariffSettings)
    limits: LimitSettings = Field(default_factory=LimitSettings)
    tables: dict[str, TableSettings] = Field(default_factory=dict)
