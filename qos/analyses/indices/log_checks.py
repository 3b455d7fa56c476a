"""What is wrong with a log of counts, and what its reader should know about the figures."""

import polars as pl

from qos.analyses.indices.breakdowns import Experience
from qos.core.rules.pack import RulePack
from qos.core.terms import first_day
from schemas.errors import Problem
from schemas.figures import number
from schemas.language import Text
from schemas.names import area_key
from schemas.reading import LoadedTable

_MOST_CUSTOMERS = 10**8  # more than the country has; it also keeps every sum within 64 bits


def check_areas(log: LoadedTable | None, served: LoadedTable) -> list[Problem]:
    """Spellings of one area count as the same."""
    areas = served.frame.drop_nulls("area")
    keys = pl.Series([area_key(area) for area in areas["area"]], dtype=pl.String)
    problems = [
        *served.flag(
            areas.filter(~keys.is_first_distinct()),
            "area",
            Text("is repeated", "está repetido"),
            Text("Give each area one row.", "Indique cada partido en una sola fila."),
        ),
        *served.flag(
            areas.filter(keys.str.contains("^(SUB|GRAN|GRAND)?TOTAL") & (areas.height > 1)),
            "area",
            Text("is a total, not an area", "es un total, no un partido"),
            Text(
                "Remove the row: its customers would count twice.", "Quite la fila: duplicaría los usuarios."
            ),
        ),
        *_too_many(served, "customers"),
    ]
    if served.frame.is_empty():
        problems.append(Problem(Text("the customers served have no rows", "faltan los usuarios abastecidos")))
    if log is None:
        return problems
    firsts = log.frame.drop_nulls("area").unique("area", keep="first", maintain_order=True)
    unknown = pl.Series([area_key(area) not in keys for area in firsts["area"]], dtype=pl.Boolean)
    problems += log.flag(
        firsts.filter(unknown),
        "area",
        Text("is not among the areas served", "no figura entre los partidos abastecidos"),
        Text(
            "Check its spelling, or add it with its customers to the file of --served.",
            "Revise cómo está escrito, o agréguelo con sus usuarios al archivo de --served.",
        ),
    )
    return problems + _too_many(log, "customers_affected")


def _too_many(table: LoadedTable, column: str) -> list[Problem]:
    message = Text("is too large to be a count of customers", "es demasiado grande para contar usuarios")
    return table.flag(table.frame.filter(pl.col(column) > _MOST_CUSTOMERS), column, message)


def check_counts(log: LoadedTable, rows: pl.DataFrame, served: pl.DataFrame) -> list[Problem]:
    """Return warnings. `rows` and `served` must spell their areas alike."""
    return log.flag(
        rows.join(served, on="area").filter(pl.col("customers_affected") > pl.col("customers")),
        "customers_affected",
        Text("is more than its area serves", "supera los usuarios abastecidos de su partido"),
        Text(
            "It is counted as written. Give an interruption that spans areas a row for each.",
            "Se cuenta como está. Si una interrupción abarca varios partidos, use una fila para cada uno.",
        ),
    )


def coverage_notes(experience: Experience, rows: pl.DataFrame, pack: RulePack) -> list[Text]:
    """Tell of the rows that are not counted, and of the paths that are missing or not comparable."""
    days, notes = experience.calendar, []
    if outside := rows.filter(~pl.col("start").dt.date().is_in(days["date"].implode())).height:
        count = Text.of(lambda: number(outside))
        notes.append(
            Text(
                f"Rows that start outside the period, and are not counted: {count.en}.",
                f"Filas que empiezan fuera del período, y no se cuentan: {count.es}.",
            )
        )
    compared = experience.paths["semester"].unique()
    semesters = days.drop_nulls("semester").group_by("semester").len().sort("semester")
    for semester, covered in semesters.filter(pl.col("semester").is_in(compared.implode())).rows():
        if covered < (length := (first_day(semester + 1, pack) - first_day(semester, pack)).days):
            notes.append(
                Text(
                    f"Semester {semester} is covered for {covered} of its {length} days; "
                    "its paths are for the whole of it.",
                    f"Del semestre {semester} se cubren {covered} de sus {length} días; "
                    "sus senderos son para el semestre entero.",
                )
            )
    if experience.paths.height < experience.served.height * semesters.height:
        notes.append(
            Text(
                "Some areas or semesters have no path. Only EDENOR's for semesters 1 to 10 are shipped: "
                "--paths gives others, and --table-semester says which apply past the tables.",
                "Algunos partidos o semestres no tienen sendero. Solo se incluyen los de EDENOR, semestres 1 "
                "a 10: --paths da otros, y --table-semester indica cuáles rigen pasadas las tablas.",
            )
        )
    return notes
