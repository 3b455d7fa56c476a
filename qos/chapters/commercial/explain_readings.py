"""Why a meter reading was fined, or an estimate was not."""

from collections.abc import Sequence

from qos.chapters.commercial.indicators import bearing_on, multiplier
from qos.chapters.commercial.wording import Context, Row, figure, pesos, uplift_step
from qos.core.steps import Step
from qos.core.terms import Terms
from schemas.figures import day, moment, number, percent
from schemas.language import say


def reading_steps(readings: Sequence[Row], context: Context) -> list[Step]:
    """`readings` are one customer's stored ones, in order."""
    current = [reading for reading in readings if reading["read_on"] >= context.terms.start]
    return [
        *(_estimate(reading, readings, context) for reading in current if reading["estimated"]),
        *(
            _breach(reading, context)
            for reading in current
            if reading["off_schedule"] or reading["issued_late"]
        ),
    ]


def _estimate(reading: Row, readings: Sequence[Row], context: Context) -> Step:
    """Clauses 4.1.2 and 5.5.3.2."""
    terms, rules = context.terms, context.terms.pack.commercial
    on, category, count = reading["read_on"].date(), reading["category"], reading["estimate_number"]
    allowed = terms.entry(rules.estimates_allowed, category)
    so_far = [it["read_on"].date() for it in readings if it["estimated"] and it["read_on"].year == on.year]
    listed = ", ".join(map(day, so_far[:count]))
    counted = Step(
        say(
            f"It is estimate number {count} of {on.year} ({listed}); {category} may have {allowed}",
            f"Es la estimación número {count} de {on.year} ({listed}); {category} admite {allowed}",
        ),
        rules.estimates_allowed.clause,
        facts={"estimates": so_far[:count], "allowed": allowed},
    )
    title = say(f"Estimated reading of {day(on)}", f"Lectura estimada del {day(on)}")
    if count <= allowed:
        title += say(": within those allowed, so no fine", ": dentro de lo admitido, sin multa")
        return Step(title, counted.clause, [counted], facts={"concept": "estimated_billing", "ref": str(on)})
    amount, share = pesos(reading["amount"]), percent(rules.estimate_share.value)
    valued = Step(
        say(f"It costs {share} of the {amount} billed", f"Cuesta el {share} de los {amount} facturados"),
        rules.estimate_share.clause,
        facts={"base": reading["amount"]},
    )
    bearing = bearing_on(context.indicators, "estimated_billing", category, on.year)
    product = f"{amount} × {share} × {figure(multiplier(bearing, terms))}"
    steps = [counted, valued, uplift_step(bearing, terms)]
    return context.fined("estimated_billing", str(on), title, product, steps)


def _breach(reading: Row, context: Context) -> Step:
    """Clauses 4.1.7 and 5.5.3.6."""
    terms, table = context.terms, context.terms.pack.commercial.periodicity_kwh
    on, category = reading["read_on"].date(), reading["category"]
    steps = [_off_schedule(reading, terms)] if reading["off_schedule"] else []
    if reading["issued_late"]:
        steps.append(_issued_late(reading, terms))
    kwh, tariff = terms.entry(table, category), pesos(terms.mean_tariff())
    text = say(
        f"A {category} breach costs {figure(kwh)} kWh, at the mean tariff of {tariff}/kWh",
        f"Un incumplimiento {category} cuesta {figure(kwh)} kWh, a la tarifa media de {tariff}/kWh",
    )
    bearing = bearing_on(context.indicators, "periodicity")
    steps += [Step(text, table.clause, facts={"kwh": kwh}), uplift_step(bearing, terms)]
    title = say(f"Periodicity of the reading of {day(on)}", f"Periodicidad de la lectura del {day(on)}")
    product = f"{figure(kwh)} kWh × {tariff} × {figure(multiplier(bearing, terms))}"
    return context.fined("periodicity", str(on), title, product, steps)


def _off_schedule(reading: Row, terms: Terms) -> Step:
    margins = terms.pack.commercial.reading_margin_days
    previous, due, margin = (
        reading["previous_on"],
        reading["due_on"],
        terms.entry(margins, reading["category"]),
    )
    off = (reading["read_on"].date() - due).days
    side = say("late", "después") if off > 0 else say("early", "antes")
    text = say(
        f"After the reading of {day(previous)}, it was due on {day(due)}: "
        f"{number(abs(off))} days {side}, against a margin of {margin}",
        f"Tras la lectura del {day(previous)}, correspondía el {day(due)}: "
        f"se hizo {number(abs(off))} días {side}, contra un margen de {margin}",
    )
    return Step(text, margins.clause, facts={"previous_on": previous, "due_on": due, "days_off": off})


def _issued_late(reading: Row, terms: Terms) -> Step:
    hours = terms.pack.commercial.issue_hours
    read, issued = (moment(reading[name]).removesuffix(" 00:00") for name in ("read_on", "issued_at"))
    text = say(
        f"Read {read} and billed {issued}, more than {figure(hours.value)} hours later",
        f"Leída el {read} y liquidada el {issued}, más de {figure(hours.value)} horas después",
    )
    return Step(text, hours.clause, facts={name: reading[name] for name in ("read_on", "issued_at")})
