"""What the chapter's explanations share: a customer's ledger lines, and the indicators that raised them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from qos.chapters.commercial.indicators import Indicator, multiplier
from qos.core.ledger import DESTINATIONS, Account, Concept
from qos.core.money import exact
from qos.core.steps import Step
from qos.core.terms import Terms
from schemas.figures import Figure, money, number, percent
from schemas.language import say

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Context:
    terms: Terms
    indicators: Sequence[Indicator]
    account: Account
    concepts: Mapping[str, Concept]

    def fined(self, concept: str, ref: str, title: str, product: str, steps: Sequence[Step]) -> Step:
        """The top of a line's tree. A fine that comes to 0.00 has no line."""
        line = self.account.line(concept, ref)
        amount = money(line.amount if line else 0)
        steps = [*steps, Step(say(f"Fine: {product} = {amount}", f"Multa: {product} = {amount}"))]
        if line is None:
            return Step(title, None, steps, facts={"concept": concept, "ref": ref})
        destination = line.destination
        if destination != "customer":
            paid = say(f"Paid to: {DESTINATIONS[destination]}", f"Destino: {DESTINATIONS[destination]}")
            if self.concepts[concept].for_customers:
                steps.append(
                    Step(paid + say(", as the customer has left", ", por baja del usuario"), "5.5.4")
                )
            else:
                steps.append(Step(paid, line.clause))
        facts = {"concept": concept, "ref": ref, "destination": destination}
        return Step(title, line.clause, steps, line.amount, facts)


def figure(value: Figure) -> str:
    """With enough decimals to reach the centavo on a pocket calculator."""
    return number(exact(value), 10, trim=True)


def pesos(value: Figure) -> str:
    """An amount that is not yet rounded shows all its decimals."""
    return money(value) if (exact(value) * 100).denominator == 1 else say("$", "$ ") + figure(value)


def uplift_step(indicators: Sequence[Indicator], terms: Terms) -> Step:
    """Clause 5.5.3.7."""
    total = multiplier(indicators, terms)
    addition = " + ".join(["1", *(figure(it.uplift(terms)) for it in indicators)])
    text = say("Global indicators", "Indicadores globales") + f": {addition} = {figure(total)}"
    return Step(
        text, "5.5.3.7", [_indicator_step(it, terms) for it in indicators], facts={"multiplier": total}
    )


def _indicator_step(it: Indicator, terms: Terms) -> Step:
    uplift = it.uplift(terms)
    outcome = say(f"adds {figure(uplift)}", f"suma {figure(uplift)}") if uplift else say("met", "cumple")
    facts = {"indicator": it.indicator, "cases": it.cases, "value": it.value, "uplift": uplift}
    return Step(f"{_measured(it, it.limit(terms))}: {outcome}", it.clause, facts=facts)


def _measured(it: Indicator, limit: Fraction) -> str:
    total, cases, share, target = number(it.total), number(it.cases), percent(it.value, 4), percent(limit, 4)
    if it.indicator == "share_on_time":
        return say(
            f"{total} of the semester's {cases} were on time, {share} against a minimum of {target}",
            f"{total} de {cases} del semestre en plazo, {share} contra un mínimo de {target}",
        )
    if it.indicator == "share_estimated":
        return say(
            f"{total} of {cases} {it.scope} readings in {it.year} were estimated, "
            f"{share} against a maximum of {target}",
            f"{total} de {cases} lecturas {it.scope} de {it.year} estimadas, "
            f"{share} contra un máximo de {target}",
        )
    unit = "h" if it.unit == "hours" else say("business days", "días hábiles")
    mean, most = number(it.value, 4, trim=True), figure(limit)
    return say(
        f"The late cases of this kind ({cases}) took {mean} {unit} on average, against a maximum of {most}",
        f"Los casos demorados de este tipo ({cases}) promediaron {mean} {unit}, contra un máximo de {most}",
    )
