"""How an audit ends: what differs, why, and what it costs."""

from decimal import Decimal

import polars as pl

from qos.analyses.audit.labels import (
    AMOUNT_KINDS,
    AREA_KINDS,
    CAUSES,
    KINDS,
    LOGGER_STATUSES,
    SIGNS,
    cause_in_words,
)
from qos.analyses.audit.stored import Audit
from qos.chapters import CONCEPTS
from qos.cli.terminal import print_line, print_table, warn
from schemas.figures import day, duration, moment, money, number, percent
from schemas.language import say

_ROWS_SHOWN = 12


def print_audit(audit: Audit) -> None:
    manifest = audit.manifest
    warn([*manifest.warnings, *_signs(audit)])
    customers = number(manifest.customers)
    stage = say(manifest.stage, "definitiva" if manifest.stage == "final" else "provisoria")
    print_line(
        say(
            f"Audit of semester {manifest.semester}, {stage} stage, {customers} customers\n",
            f"Auditoría del semestre {manifest.semester}, etapa {stage}, {customers} usuarios\n",
        ),
        "bold",
    )
    for section in (_print_areas, _print_amounts, _print_shortfall, _print_credits, _print_loggers):
        section(audit)
    count = number(sum(manifest.counts.values()))
    verdict = say(f"Discrepancies: {count}.", f"Discrepancias: {count}.")
    if audit.agrees:
        verdict = say("No discrepancy.", "Sin discrepancias.")
    print_line(f"{verdict} {say('Stored in', 'Guardado en')} {audit.path}", "bold")


def _signs(audit: Audit) -> list[str]:
    signs = audit.table("signs").select("sign", say("evidence", "evidence_es"))
    shown = signs.group_by("sign", maintain_order=True).head(3)
    lines = [f"{SIGNS[sign]}. {evidence}" for sign, evidence in shown.rows()]
    return lines + ([_more(signs.height - shown.height, "signs")] if signs.height > shown.height else [])


def _more(count: int, table: str) -> str:
    return say(f"{number(count)} more in the {table} table.", f"Hay {number(count)} más en la tabla {table}.")


def _print_some(title: str, headers: str, rows: list[list[str]], table: str, text_columns: int) -> None:
    if rows:
        print_table(title, headers.split(","), rows[:_ROWS_SHOWN], text_columns=text_columns)
    if len(rows) > _ROWS_SHOWN:
        print_line(_more(len(rows) - _ROWS_SHOWN, table) + "\n")


def _print_areas(audit: Audit) -> None:
    def figure(value: Decimal | None) -> str:
        return "" if value is None else number(value, 6, trim=True)

    wrong = audit.scan("discrepancies").filter(pl.col("kind").is_in(AREA_KINDS)).sort("key", "kind").collect()
    rows = [
        [
            it["key"],
            str(KINDS[it["kind"]]),
            cause_in_words(it["probable_cause"], it["detail"]),
            figure(it["declared"]),
            figure(it["recomputed"]),
        ]
        for it in wrong.iter_rows(named=True)
    ]
    headers = say(
        "Area,Finding,Probable cause,Declared,Recomputed",
        "Partido,Hallazgo,Causa probable,Declarado,Recalculado",
    )
    _print_some(say("Indicators", "Indicadores"), headers, rows, "discrepancies", 3)


def _print_amounts(audit: Audit) -> None:
    groups = (
        audit.scan("discrepancies")
        .filter(pl.col("kind").is_in(AMOUNT_KINDS))
        .group_by("kind", "probable_cause")
        .agg(pl.len(), pl.col("difference").sum())
        .sort("difference", "kind", "probable_cause")
        .collect()
    )
    rows = [
        [str(KINDS[kind]), str(CAUSES[cause]), number(n), money(sum)] for kind, cause, n, sum in groups.rows()
    ]
    headers = say("Finding,Probable cause,Cases,Difference", "Hallazgo,Causa probable,Casos,Diferencia")
    if rows:
        print_table(say("Amounts", "Importes"), headers.split(","), rows, text_columns=2)
    totals = audit.manifest.totals
    declared, recomputed = sum(it.declared for it in totals), sum(it.recomputed for it in totals)
    print_line(
        say(
            f"Declared {money(declared)}, recomputed {money(recomputed)}.\n",
            f"Declarado: {money(declared)}. Recalculado: {money(recomputed)}.\n",
        )
    )


def _print_shortfall(audit: Audit) -> None:
    short = audit.table("shortfall").filter(pl.col("shortfall") > 0)
    rows = [
        [
            it["area"] or "-",
            str(CONCEPTS[it["concept"]]),
            number(it["customers_short"]),
            money(it["shortfall"]),
        ]
        for it in short.sort("shortfall", descending=True, maintain_order=True).iter_rows(named=True)
    ]
    title = f"{say('Shortfall', 'Faltante')}: {money(audit.manifest.shortfall)}"
    headers = say("Area,Concept,Customers,Shortfall", "Partido,Concepto,Usuarios,Faltante")
    _print_some(title, headers, rows, "shortfall", 2)


def _print_credits(audit: Audit) -> None:
    if (credits := audit.manifest.credits) is None:
        return
    counts = audit.manifest.counts
    rows = [
        [str(KINDS[kind]), number(counts.get(kind, 0)), money(amount)]
        for kind, amount in (("credited_late", credits.late), ("never_credited", credits.never))
    ]
    print_table(
        say(f"Credits, as of {day(credits.as_of)}", f"Acreditaciones al {day(credits.as_of)}"),
        say("Finding,Cases,Amount", "Hallazgo,Casos,Importe").split(","),
        rows,
        total=[say("Fine for not crediting", "Multa por no acreditar"), "", money(credits.fine)],
    )


def _print_loggers(audit: Audit) -> None:
    if (it := audit.manifest.loggers) is None:
        return
    logged, declared = (
        f"{number(count)} ({number(hours, 1)} h)"
        for count, hours in ((it.logged, it.logged_hours), (it.declared, it.declared_hours))
    )
    deviation, tolerance, uplift = (
        percent(it.deviation),
        percent(it.tolerance),
        number(it.uplift, 4, trim=True),
    )
    print_line(say("Loggers", "Registradores"), "bold")
    print_line(
        say(
            f"Interruptions logged: {logged}; declared: {declared}.\n"
            f"Deviation {deviation}, with {tolerance} allowed: bonuses × {uplift}.\n",
            f"Interrupciones registradas: {logged}; declaradas: {declared}.\n"
            f"Desvío de {deviation}, con {tolerance} admitido: bonificaciones × {uplift}.\n",
        )
    )
    undeclared = audit.table("undeclared").sort("missing_s", descending=True, maintain_order=True)
    rows = [
        [customer, moment(start), str(LOGGER_STATUSES[status]), duration(missing)]
        for customer, start, _, status, missing in undeclared.rows()
    ]
    headers = say("Customer,Logged start,Finding,Missing", "Usuario,Inicio registrado,Hallazgo,Faltante")
    _print_some("", headers, rows, "undeclared", 3)
