"""The names that the pages give to tables, columns, codes and semesters."""

import re
from datetime import date, timedelta
from functools import cache

from qos.core.rules.pack import load_pack
from qos.core.terms import first_day
from schemas.columns import Column
from schemas.figures import number
from schemas.language import Text, say
from schemas.reading.preview import FirstRows
from schemas.reading.values.codes import spellings

EMPTY = "-"  # the choice for a code that means an empty cell

_MONTHS = Text(
    "January February March April May June July August September October November December",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_TABLES = {
    "areas": Text("Indicators by area", "Indicadores por partido"),
    "bonuses": Text("Bonuses", "Bonificaciones"),
    "call_days": Text("Days of the call centre", "Días de atención telefónica"),
    "calls": Text("Calls", "Llamadas"),
    "cemi": Text("Customers with repeated cuts", "Usuarios con cortes reiterados"),
    "commercial": Text("Commercial cases", "Trámites comerciales"),
    "commercial_events": Text("Commercial cases", "Trámites comerciales"),
    "commercial_indicators": Text("Commercial indicators", "Indicadores comerciales"),
    "commercial_readings": Text("Meter readings", "Lecturas de medidor"),
    "contingent": Text("Contingent amounts", "Importes contingentes"),
    "credits": Text("Credits", "Acreditaciones"),
    "customers": Text("Customers", "Usuarios"),
    "daily_saidi": Text("Daily SAIDI", "SAIDI diario"),
    "days": Text("Customers out, by day", "Usuarios sin suministro, por día"),
    "events": Text("Weather events and periods", "Eventos climáticos y períodos"),
    "feeders": Text("Feeders", "Alimentadores"),
    "findings": Text("ENRE's sanctions", "Sanciones del ENRE"),
    "indices": Text("Reliability indices", "Índices de confiabilidad"),
    "interruptions": Text("Interruptions", "Interrupciones"),
    "invoice_lines": Text("Lines of the invoices", "Renglones de las facturas"),
    "invoices": Text("Invoices", "Facturas"),
    "ledger": Text("Every amount owed", "Detalle de todos los importes"),
    "limits": Text("Ceilings", "Topes"),
    "logged": Text("Logged interruptions", "Cortes registrados"),
    "logger_interruptions": Text("Logged interruptions", "Cortes registrados"),
    "loggers": Text("RET loggers", "Registradores RET"),
    "measurement_bands": Text("Voltage bands", "Bandas de tensión"),
    "measurement_excesses": Text("Disturbances over their level", "Perturbaciones excedidas"),
    "measurements": Text("Measurements", "Mediciones"),
    "next_bills": Text("Next bills", "Próximas facturas"),
    "office_days": Text("Days of the offices", "Días de las oficinas"),
    "office_visits": Text("Office visits", "Esperas en oficinas"),
    "outlook_areas": Text("Outlook: areas", "Perspectiva: partidos"),
    "outlook_claimants": Text("Outlook: who could claim", "Perspectiva: posibles reclamos"),
    "outlook_days": Text("Outlook: days", "Perspectiva: días"),
    "outlook_deadlines": Text("Outlook: deadlines", "Perspectiva: plazos"),
    "outlook_exposure": Text("Outlook: exposure", "Perspectiva: exposición"),
    "outlook_feeders": Text("Outlook: feeders", "Perspectiva: alimentadores"),
    "outlook_force_majeure": Text("Outlook: force majeure", "Perspectiva: fuerza mayor"),
    "outlook_open_outages": Text("Outlook: open outages", "Perspectiva: cortes abiertos"),
    "paths": Text("Paths", "Senderos"),
    "readings": Text("Meter readings", "Lecturas de medidor"),
    "records": Text("Interruption records", "Registros de interrupciones"),
    "set_aside": Text("Rows set aside", "Filas apartadas"),
    "voltage": Text("Voltage readings", "Registros de tensión"),
    "worst_interruptions": Text("The costliest interruptions", "Las interrupciones más costosas"),
}


def table(name: str) -> str:
    return str(_TABLES.get(name, name))


def column(declared: Column) -> str:
    """In Spanish, a column goes by the first of its other names."""
    name = say(declared.name, next(iter(declared.aliases), declared.name)).replace("_", " ")
    return _capital(say(name, re.sub(r"(?<=[csx]i)on\b", "ón", name))).replace("KW", "kW")


def step(doing: str) -> str:
    """A run's step, with the table that it names in the reader's words."""
    return re.sub(r"^(Reading|Leyendo) (\w+)$", lambda read: f"{read[1]}: {table(read[2])}", doing)


def codes(declared: Column) -> dict[str, str]:
    """Each code of a column, with its name. Tariff categories are known by their codes."""
    if declared.kind == "boolean":
        return {"true": say("Yes", "Sí"), "false": "No"}
    return {
        code: code if code.isupper() else _capital(say(code, next(iter(others), code)).replace("_", " "))
        for code, others in spellings(declared).items()
    }


def meanings(declared: Column) -> dict[str, str]:
    """What one of the user's own codes, or names of areas, may stand for."""
    if declared.name == "area":
        return {name: name for name in sorted(load_pack().interruptions.saifi_paths.value)}
    empty = (
        {} if declared.required else {EMPTY: say("The same as an empty cell", "Igual que una celda vacía")}
    )
    return codes(declared) | empty


def delimiters() -> dict[str, str]:
    english, spanish = (
        ("Semicolons", "Commas", "Tabs", "Bars"),
        ("Punto y coma", "Comas", "Tabulaciones", "Barras"),
    )
    return dict(zip(";,\t|", map(say, english, spanish), strict=True))


def stage(name: str) -> str:
    return say("Final", "Definitivo") if name == "final" else say("Provisional", "Provisorio")


def result(name: str) -> str:
    """A result by its folder's name, such as 2-final."""
    ordinal, _, staged = name.partition("-")
    return (
        f"{stage(staged)} ({say('run', 'cálculo')} {ordinal})" if staged in ("provisional", "final") else name
    )


def rows(top: FirstRows) -> str:
    """An estimate keeps two digits, so that nobody takes it for a count."""
    return number(top.count) if top.counted else f"≈\xa0{number(round(top.count, 2 - len(str(top.count))))}"


def size(count: int) -> str:
    power = min((len(str(count)) - 1) // 3, 3)
    return (
        f"{number(count / 1000**power, min(power, 1), trim=True)} {('B', 'kB', 'MB', 'GB')[power]}".replace(
            " ", "\xa0"
        )
    )


def long_day(when: date) -> str:
    return say(f"{when.day} {_month(when)} {when.year}", f"{when.day} de {_month(when)} de {when.year}")


@cache
def semester_start(semester: int) -> date:
    return first_day(semester, load_pack())


def semester(ordinal: int) -> str:
    first, last = semester_start(ordinal), semester_start(ordinal + 1) - timedelta(1)
    of = say(" ", " de ")
    year = "" if first.year == last.year else f"{of}{first.year}"
    return _capital(f"{_month(first)}{year} {say('to', 'a')} {_month(last)}{of}{last.year}")


def begun_semesters() -> list[int]:
    """The latest comes first."""
    latest = 1
    while semester_start(latest + 1) <= date.today():
        latest += 1
    return list(range(latest, 0, -1))


def _month(when: date) -> str:
    return str(_MONTHS).split()[when.month - 1]


def _capital(words: str) -> str:
    return words[:1].upper() + words[1:]
