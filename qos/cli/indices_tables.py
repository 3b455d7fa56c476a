"""The indices on a terminal."""

from collections.abc import Callable, Iterable
from typing import Any

import polars as pl

from qos.analyses.indices.major_events import load_method
from qos.analyses.indices.outcome import Indices
from qos.chapters.interruptions import CUSTOMER, EXTERNAL, FORCE_MAJEURE, WORKS
from qos.cli.terminal import print_line, print_table
from qos.core.clock import HOUR
from schemas.figures import day, moment, money, number, percent
from schemas.language import Text, say
from schemas.tables.supply import NETWORK

Row = dict[str, Any]

_CAUSES = {
    "forced": Text("Forced", "Forzadas"),
    "planned": Text("Planned", "Programadas"),
    **{reason.code: reason.label for reason in (WORKS, EXTERNAL, CUSTOMER, FORCE_MAJEURE)},
}
_FIGURES = ["SAIFI", "SAIDI", "CAIDI", "ASAI %", "MAIFI"]
_CEMI_SHOWN = (1, 2, 3, 4, 6, 8, 12)


def print_indices(found: Indices, top: int) -> None:
    if "indices" in found.tables:
        _print_breakdowns(found.table("indices"), found.table("daily_saidi")["date"])
    _print_major_events(found, top)
    if "cemi" in found.tables:
        _print_cemi(found.table("cemi"))
        _print_feeders(found.table("feeders"), top)
        _print_interruptions(found.table("worst_interruptions").head(top))
    for note in found.notes:
        print_line(f"{note}\n")


def _figures(row: Row) -> list[str]:
    caidi = "-" if row["caidi"] is None else number(row["caidi"], 3)
    saifi, saidi, maifi = (number(row[name], 3) for name in ("saifi", "saidi", "maifi"))
    return [saifi, saidi, caidi, number(row["asai"] * 100, 4), maifi]


def _print_breakdowns(indices: pl.DataFrame, days: pl.Series) -> None:
    def rows(breakdown: str) -> Iterable[Row]:
        return indices.filter(breakdown=breakdown).iter_rows(named=True)

    def by(breakdown: str, header: str, label: Callable[[Row], object]) -> None:
        if cells := [[str(label(row)), *_figures(row)] for row in rows(breakdown)]:
            print_table(None, [header, *_FIGURES], cells)

    (total,), first, last = rows("total"), day(days[0]), day(days[-1])
    print_line(say(f"Indices from {first} to {last}", f"Indicadores del {first} al {last}"), "bold")
    print_line(say("SAIDI and CAIDI are in hours.\n", "SAIDI y CAIDI en horas.\n"))
    print_table(
        None,
        [say("Area", "Partido"), say("Customers", "Usuarios"), *_FIGURES],
        ([row["area"], number(row["customers"]), *_figures(row)] for row in rows("area")),
        total=["Total", number(total["customers"]), *_figures(total)],
    )
    compared = indices.filter(pl.col("saifi_path").is_not_null(), breakdown="area_semester")
    for (semester,), areas in compared.sort("semester", "area").group_by("semester", maintain_order=True):
        _print_paths(semester, areas)
    by("month", say("Month", "Mes"), lambda row: row["month"])
    by("cause", say("Cause", "Causa"), lambda row: _CAUSES[row["cause"]])
    by("left_out", say("Left out (3.2)", "Excluidas (3.2)"), lambda row: _CAUSES[row["cause"]])


def _print_paths(semester: int, areas: pl.DataFrame) -> None:
    def against(value: float, path: float | None) -> list[str]:
        if path is None:
            return [number(value, 3), "-", "- "]
        return [number(value, 3), number(path, 3), percent(value / path, 0) + ("*" if value > path else " ")]

    path = [say("Path", "Sendero"), say("Used ", "Usado ")]
    print_table(
        say(
            f"Semester {semester} against the paths (* above)",
            f"Semestre {semester} frente a los senderos (* por encima)",
        ),
        [say("Area", "Partido"), "SAIFI", *path, "SAIDI", *path],
        (
            [it["area"], *against(it["saifi"], it["saifi_path"]), *against(it["saidi"], it["saidi_path"])]
            for it in areas.iter_rows(named=True)
        ),
    )


def _print_major_events(found: Indices, top: int) -> None:
    daily, thresholds = found.table("daily_saidi"), found.table("thresholds")
    print_line(say("Major event days (IEEE 1366)", "Días de evento mayor (IEEE 1366)"), "bold")
    if daily["major_event"].has_nulls():
        fewest, unjudged = load_method().fewest_days.value, number(daily["major_event"].null_count())
        print_line(
            say(
                f"Days not judged: {unjudged}. A threshold needs {fewest} days with interruptions: "
                "give earlier ones with --history.\n",
                f"Días sin evaluar: {unjudged}. Un umbral necesita {fewest} días con interrupciones: "
                "indique los anteriores con --history.\n",
            )
        )
    if thresholds.is_empty():
        return
    _print_thresholds(thresholds)
    major = daily.filter("major_event")
    shown = major.top_k(top, by="saidi_minutes").sort("date")
    print_line(say("Days above the threshold: ", "Días sobre el umbral: ") + number(major.height))
    for date, minutes in shown.select("date", "saidi_minutes").rows():
        print_line(f"  {day(date)}  SAIDI {number(minutes, 3)} min")
    if major.height > top:
        print_line(say("  ... raise --top for the rest", "  ... aumente --top para ver el resto"))
    if major.height and "indices" in found.tables:
        total = found.table("indices").filter(breakdown="total").row(0, named=True)
        if total["saifi_without_major_events"] is not None:
            saifi, saidi = (number(total[f"{it}_without_major_events"], 3) for it in ("saifi", "saidi"))
            print_line(
                say(
                    f"Without them, SAIFI is {saifi} and SAIDI {saidi} h. The annex counts them.",
                    f"Sin ellos, el SAIFI es {saifi} y el SAIDI {saidi} h. El subanexo los computa.",
                )
            )
    print_line()


def _print_thresholds(thresholds: pl.DataFrame) -> None:
    headers = say(
        "Year,From the days,Days,Alpha,Beta,Factor,Threshold min",
        "Año,Según los días,Días,Alfa,Beta,Factor,Umbral min",
    )
    rows = (
        [
            str(it["year"]),
            f"{day(it['first_day'])} - {day(it['last_day'])}"
            + ("*" if it["basis"] != "earlier_years" else ""),
            number(it["days"]),
            number(it["alpha"], 3),
            number(it["beta"], 3),
            number(it["beta_factor"], 2, trim=True),
            number(it["threshold_minutes"], 2),
        ]
        for it in thresholds.iter_rows(named=True)
    )
    print_table(None, headers.split(","), rows, text_columns=2)
    if (thresholds["basis"] != "earlier_years").any():
        print_line(
            say(
                "* For want of earlier years, the days being judged are included.",
                "* A falta de años anteriores, se incluyen los días evaluados.",
            )
        )


def _print_cemi(cemi: pl.DataFrame) -> None:
    share = {(area, n): value for area, n, value in cemi.select("area", "n", "cemi").rows()}

    def cells(area: str | None) -> list[str]:
        return [number(share.get((area, n), 0) * 100, 1) for n in _CEMI_SHOWN]

    print_table(
        say(
            "CEMI: % of customers with so many interruptions or more",
            "CEMI: % de usuarios con esa cantidad de interrupciones o más",
        ),
        [say("Area", "Partido"), *map(str, _CEMI_SHOWN)],
        ([area, *cells(area)] for area in cemi["area"].drop_nulls().unique().sort()),
        total=["Total", *cells(None)],
    )


def _print_feeders(feeders: pl.DataFrame, top: int) -> None:
    if feeders.is_empty():
        print_line(
            say(
                "Feeders are not ranked: the customers have no network columns.\n",
                "No se ordenan los alimentadores: los clientes no tienen columnas de red.\n",
            )
        )
        return
    level = next(str(column.meaning) for column in NETWORK if column.name == feeders["level"][0])
    print_table(
        say(f"{level}: the worst, by pesos owed", f"{level}: los peores, por importe adeudado"),
        say(
            "Element,Area,Customers,SAIFI,SAIDI,Amount", "Elemento,Partido,Usuarios,SAIFI,SAIDI,Importe"
        ).split(","),
        (
            [
                it["feeder"] or say("(none)", "(ninguno)"),
                it["area"],
                number(it["customers"]),
                number(it["saifi"], 2),
                number(it["saidi"], 2),
                money(it["amount"]),
            ]
            for it in feeders.head(top).iter_rows(named=True)
        ),
        text_columns=2,
    )


def _print_interruptions(worst: pl.DataFrame) -> None:
    if worst.is_empty():
        print_line(say("No interruption causes a bonus.\n", "Ninguna interrupción genera bonificación.\n"))
        return
    print_table(
        say("Interruptions: the worst, by pesos caused", "Interrupciones: las peores, por importe generado"),
        say("Id,Element,Start,Hours,Customers,Amount", "Id,Elemento,Inicio,Horas,Usuarios,Importe").split(
            ","
        ),
        (
            [
                it["interruption_id"],
                it["element"] or "",
                moment(it["start"].replace(second=0)),
                number((it["end"] - it["start"]).total_seconds() / HOUR, 1),
                number(it["customers_paid"]),
                money(it["amount"]),
            ]
            for it in worst.iter_rows(named=True)
        ),
        text_columns=2,
    )
