"""Dates and times, in local time and whole seconds."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import polars as pl

from schemas.columns import Column, Table
from schemas.language import Text
from schemas.reading import limits
from schemas.reading.setting_hints import setting
from schemas.reading.values.base import Cause, Parser, as_text, by_distinct, by_runs, mended, only
from schemas.reading.values.date_formats import usual_format
from schemas.reading.values.date_text import DAY_MS, LOCAL_ZONE, MOMENT, read_clocks, read_moments
from schemas.settings.sources import DateOrder, TableSettings

_YEAR_9999 = (
    r"^\s*(?:9999(?:[-/.][0-9]{1,2}[-/.][0-9]{1,2}|1231(?:[0-9]{6})?)|[0-9]{1,2}[-/. ]\w{1,10}[-/. ]9999"
    r"|295846[56](?:[.,][0-9]+)?)(?:[T,\s]|$)"  # the last is Excel's serial number
)


class MomentParser(Parser):
    """Day first unless the settings say otherwise: a date that only fits another order is refused."""

    def __init__(self, table: Table, column: Column, settings: TableSettings) -> None:
        super().__init__(table, column, settings)
        self._order: DateOrder = settings.date_order or "day-first"
        self._only_midnights: bool | None = None
        self._has_clocks = False
        self.proves_order = settings.date_order is not None  # some day is past the 12th
        self.depends_on_order = False

    def parse(self, cells: pl.Series) -> pl.Series:
        if cells.dtype == pl.String:
            return by_runs(cells, lambda text: self._finished(self._quickly(text), text))
        return self._finished(super().parse(cells), cells)

    def parse_pair(self, days: pl.Series, clocks: pl.Series) -> pl.Series:
        """A date and a time in two columns. If the date has a time of its own, the two must agree."""
        moment = super().parse(days).cast(pl.Int64)
        clock = self.clocks(clocks)
        own = moment % DAY_MS
        joined = only(moment - own + clock, (own == 0) | ((own - clock).abs() < 1000))
        return self._finished(self._in_range(joined.cast(MOMENT)), clocks)

    def clocks(self, cells: pl.Series) -> pl.Series:
        if cells.dtype in (pl.Time, pl.Duration):
            clock = cells.cast(pl.Duration("ms")).cast(pl.Int64)
            return only(clock, clock.is_between(0, DAY_MS))
        return by_distinct(as_text(cells), read_clocks)

    def from_text(self, text: pl.Series) -> pl.Series:
        return by_runs(text, self._quickly)

    def from_typed(self, cells: pl.Series) -> pl.Series:
        if isinstance(cells.dtype, pl.Datetime) and cells.dtype.time_zone:
            self.forms.add("converted to local time")
            cells = cells.dt.convert_time_zone(LOCAL_ZONE).dt.replace_time_zone(None)
        if cells.dtype in (pl.Date, pl.Datetime):
            return self._in_range(cells.cast(MOMENT, strict=False))
        return super().from_typed(cells)

    def _quickly(self, text: pl.Series) -> pl.Series:
        """One explicit format for the bulk of the values, and the patterns for the rest."""
        moments = pl.repeat(None, len(text), dtype=MOMENT, eager=True)
        if usual := usual_format(text, self._order):
            moments = self._in_range(usual.read(text))
            self._note(usual.form, moments)
        return mended(moments, text, lambda odd: by_distinct(odd, self._slowly))

    def _slowly(self, text: pl.Series) -> pl.Series:
        read = read_moments(text, self._order)
        for (form,), rows in read.drop_nulls("moment").group_by("form"):
            if form != "named":
                self._note(form, rows["day"])
        if read["zoned"].any():
            self.forms.add("converted to local time")
        return self._in_range(read["moment"])

    def _in_range(self, moments: pl.Series) -> pl.Series:
        first, past_last = datetime(self.column.first_year, 1, 1), datetime(limits.LAST_YEAR + 1, 1, 1)
        return only(moments, moments.is_between(first, past_last, closed="left"))

    def _note(self, form: str, written: pl.Series) -> None:
        self.forms.add(form)
        if form == "day-first" and not self.proves_order:
            day = written.dt.day()
            self.proves_order = (day > 12).any()
            self.depends_on_order |= (day != written.dt.month()).any()

    def _finished(self, moments: pl.Series, timed: pl.Series) -> pl.Series:
        if self.column.kind == "date":
            return moments.dt.date()
        milliseconds = moments.cast(pl.Int64)
        if self.column.needs_time and self._only_midnights is not False and moments.count():
            self._only_midnights = (milliseconds % DAY_MS == 0).all()
            self._has_clocks = self._has_clocks or as_text(timed).str.contains(":").any()
        # To the nearest second, since Excel holds 11:00 as 10:59:59.9999.
        return ((milliseconds + 500) // 1000 * 1000).cast(MOMENT)

    def is_blank(self, text: pl.Series) -> pl.Series:
        blank = super().is_blank(text)
        return blank | text.str.contains(_YEAR_9999) if self.column.open_ended else blank

    def causes(self, text: pl.Series) -> Iterator[Cause]:
        moments = read_moments(text, self._order)["moment"]
        years = f"{self.column.first_year}-{limits.LAST_YEAR}"
        yield Cause(
            moments.is_not_null() & self._in_range(moments).is_null(),
            Text(f"is outside the years {years}", f"está fuera de los años {years}"),
        )
        other: DateOrder = "month-first" if self._order == "day-first" else "day-first"
        en, es = ("month", "mes") if other == "month-first" else ("day", "día")
        yield Cause(
            moments.is_null() & self._in_range(read_moments(text, other)["moment"]).is_not_null(),
            Text(
                f"is a date only with its {en} first, and the column is read as {self._order}",
                f"es una fecha solo con el {es} primero, y la columna se lee como {self._order}",
            ),
            setting(
                self.table.name,
                f'date_order = "{other}"',
                "If all its dates are so",
                "Si todas sus fechas son así",
            ),
            whole_file=self.settings.date_order is None,
        )
        if self.column.kind == "date":
            message, clock = Text("is not a date", "no es una fecha"), ""
        else:
            message, clock = Text("is not a date and time", "no es una fecha y hora"), " 18:30"
        yield Cause(
            True,
            message,
            Text(
                f"Write it as 2020-09-30{clock} or 30/09/2020{clock}.",
                f"Escríbala como 30/09/2020{clock} o 2020-09-30{clock}.",
            ),
        )

    def refusals(self) -> Iterator[tuple[Text, Text]]:
        if self._only_midnights and not self._has_clocks:
            yield Text("has dates, but no time of day", "tiene fechas, pero no horas"), self._pair_them()

    def doubts(self, ignored: Sequence[str]) -> Iterator[tuple[Text, Text]]:
        if self._only_midnights and self._has_clocks and ignored:
            yield Text("all its times are 00:00", "todas sus horas son 00:00"), self._pair_them()

    def _pair_them(self) -> Text:
        line = f'columns.{self.column.name} = ["Fecha", "Hora"]'
        return setting(
            self.table.name, line, "If the time is in another column", "Si la hora está en otra columna"
        )
