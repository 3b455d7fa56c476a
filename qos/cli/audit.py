"""The audit command."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

import qos
from qos.cli.options import day_option, option, overwrite_option, result_argument
from qos.cli.terminal import example, progress
from schemas.language import say


def register(app: typer.Typer) -> None:
    @app.command(
        help=say(
            "Compare declared figures with a result, and say why they differ.",
            "Compara lo declarado con un resultado, y dice por qué difiere.",
        ),
        epilog=example("qos audit result --declared sample_data/declared --out audit"),
    )
    def audit(
        result: Annotated[Path, result_argument()],
        declared: Annotated[
            Path,
            option(
                "The folder with areas, bonuses and, if any, credits.",
                "La carpeta con areas, bonuses y, si hay, credits.",
                metavar="DIR",
            ),
        ],
        out: Annotated[Path, option("The folder to write.", "La carpeta a escribir.", metavar="AUDIT")],
        tolerance: Annotated[
            str,
            option(
                "How far an amount may differ and pass.", "Cuánto puede diferir un importe.", metavar="PESOS"
            ),
        ] = "0",
        concept: Annotated[
            list[str] | None,
            option("Audit only this concept; may be repeated.", "Solo este concepto; repetible."),
        ] = None,
        as_of: Annotated[
            datetime | None,
            day_option(
                "Judge credits as of this day, not today.", "Juzga los créditos a esta fecha, no a hoy."
            ),
        ] = None,
        sample_size: Annotated[
            int, option("Customers for field checks.", "Usuarios a verificar en campo.", min=0)
        ] = 60,
        seed: Annotated[
            int, option("The same seed, the same sample.", "Igual semilla, igual muestra.", min=0)
        ] = 1,
        overwrite: Annotated[bool, overwrite_option()] = False,
    ) -> None:
        from qos.cli.audit_summary import print_audit

        with progress() as doing:
            done = qos.audit_result(
                result,
                declared,
                out,
                tolerance=tolerance,
                concepts=concept,
                as_of=as_of.date() if as_of else None,
                sample_size=sample_size,
                seed=seed,
                overwrite=overwrite,
                progress=doing,
            )
        print_audit(done)
        raise typer.Exit(0 if done.agrees else 1)
