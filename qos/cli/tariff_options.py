"""The arguments and options that the tariff commands share."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import tariffs
from qos.cli.options import file_option, option
from schemas.errors import InputError, Problem, refusal
from schemas.language import Text

if TYPE_CHECKING:
    from datetime import date

NO_MONTH = Problem(Text("say which month, with --month YYYY-MM", "indique el mes, con --month AAAA-MM"))


def regime_argument() -> Any:
    names = "edesur-2017, edesur-2017-original, edenor-2025, edesur-2025, epre-2016, buenos-aires-municipal."
    return typer.Argument(metavar="REGIME", help=names)


def month_option() -> Any:
    return option(
        "The schedule's month. Left out, the inputs' costs_month.",
        "El mes del cuadro. Si falta, el costs_month de los datos.",
        metavar="YYYY-MM",
    )


def inputs_option() -> Any:
    return file_option("A TOML file of SYMBOL = number.", "Un archivo TOML de SÍMBOLO = número.")


def example_option() -> Any:
    return option("Use the regime's example inputs.", "Usa los datos de ejemplo del régimen.", "--example")


def indices_option() -> Any:
    return file_option(
        "A table of month, series, value, over INDEC's shipped figures.",
        "Una tabla de month, series, value, sobre los índices del INDEC incluidos.",
    )


def published_option() -> Any:
    return option(
        "A published schedule: tariff, block, charge, unit, value.",
        "Un cuadro publicado: tarifa, bloque, concepto, unidad, valor.",
        "--schedule",
        metavar="FILE",
    )


def csv_option() -> Any:
    return option("Print CSV.", "Imprime CSV.", "--csv")


def chosen_inputs(regime: str, inputs: Path | None, use_example: bool) -> Path | None:
    if inputs and use_example:
        raise refusal("give --inputs or --example, not both", "indique --inputs o --example, no ambos")
    return tariffs.example_inputs(regime) if use_example else inputs


def chosen_month(prices: tariffs.Prices, month: str | None) -> date | str:
    if chosen := month or prices.default_day:
        return chosen
    raise InputError(NO_MONTH)
