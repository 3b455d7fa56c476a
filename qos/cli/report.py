"""The report command."""

from pathlib import Path
from typing import Annotated

import typer

import qos
from qos.cli.options import argument, file_option, option, overwrite_option
from qos.cli.terminal import example, print_line, progress
from schemas.errors import refusal
from schemas.figures import number
from schemas.language import say


def register(app: typer.Typer) -> None:
    @app.command(
        help=say(
            "Write the report of a result or an audit, or customers' statements.",
            "Escribe el informe de un resultado o auditoría, o los resúmenes de los usuarios.",
        ),
        epilog=example(
            "qos report result --to report.html",
            "qos report result --customer 0000001 --to statement.html",
            "qos report result --area Tigre --to tigre.zip",
        ),
    )
    def report(
        result: Annotated[
            Path,
            argument(
                "The folder of a result or an audit.",
                "La carpeta de un resultado o auditoría.",
                metavar="RESULT",
            ),
        ],
        to: Annotated[
            Path,
            file_option(
                ".html, or .xlsx for a workbook; with --area, a folder or a .zip.",
                ".html, o .xlsx para una planilla; con --area, una carpeta o un .zip.",
            ),
        ],
        customer: Annotated[
            str | None, option("This customer's statement.", "El resumen de este usuario.", metavar="ID")
        ] = None,
        area: Annotated[
            str | None,
            option(
                "A statement for each customer of this area.",
                "Un resumen por usuario de este partido.",
                metavar="NAME",
            ),
        ] = None,
        owed_only: Annotated[
            bool,
            option(
                "With --area: only those with a bonus.",
                "Con --area: solo los que tienen bonificación.",
                "--owed-only",
            ),
        ] = False,
        earlier: Annotated[
            list[Path] | None,
            option(
                "An earlier semester to draw in; may be repeated.",
                "Un semestre anterior, para graficarlo; puede repetirse.",
                metavar="RESULT",
            ),
        ] = None,
        overwrite: Annotated[bool, overwrite_option()] = False,
    ) -> None:
        if sum(given is not None for given in (customer, area, earlier or None)) > 1:
            raise refusal(
                "give only one of --customer, --area and --earlier",
                "indique solo una opción entre --customer, --area y --earlier",
            )
        if owed_only and area is None:
            raise refusal("--owed-only needs --area", "--owed-only necesita --area")
        done = say(f"Wrote {to}", f"Se escribió {to}")
        with progress() as doing:
            doing(say(f"Writing {to}", f"Escribiendo {to}"))
            if area is not None:
                count = qos.write_statements(
                    result, area, to, owed_only=owed_only, overwrite=overwrite, progress=doing
                )
                done += say(f"; statements: {number(count)}", f"; resúmenes: {number(count)}")
            elif customer is not None:
                qos.write_statement(result, customer, to, overwrite=overwrite)
            else:
                qos.write_report(result, to, earlier=earlier or (), overwrite=overwrite)
        print_line(done)
