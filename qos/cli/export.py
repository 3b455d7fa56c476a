"""The export command."""

from pathlib import Path
from typing import Annotated

import typer

import qos
from qos.cli.options import file_option, option, overwrite_option, result_argument
from qos.cli.terminal import example, progress, warn
from schemas.language import say


def register(app: typer.Typer) -> None:
    @app.command(
        help=say(
            "Write one table of a result or an audit.", "Escribe una tabla de un resultado o auditoría."
        ),
        epilog=example("qos export result ledger --to ledger.csv", "qos export result areas --to areas.xlsx"),
    )
    def export(
        result: Annotated[Path, result_argument()],
        table: Annotated[str, typer.Argument(help="ledger, areas, customers, ...")],
        to: Annotated[
            Path | None,
            file_option(
                ".csv, .parquet or .xlsx; else CSV on standard output.",
                ".csv, .parquet o .xlsx; si no, CSV por pantalla.",
            ),
        ] = None,
        excel_csv: Annotated[
            bool,
            option(
                "CSV for Excel with Spanish settings: semicolons, 1234,56 and day-first dates.",
                "CSV para Excel en español: punto y coma, 1234,56 y fechas con el día primero.",
                "--excel-csv",
            ),
        ] = False,
        overwrite: Annotated[bool, overwrite_option()] = False,
    ) -> None:
        from qos.cli.frames import print_csv
        from qos.results.result import open_stored
        from qos.results.spreadsheet_text import spoilt_by_excel, write_excel_csv

        stored = open_stored(result)
        if to is not None:
            with progress() as doing:
                doing(say(f"Writing {to}", f"Escribiendo {to}"))
                qos.export(stored, table, to, excel_csv=excel_csv, overwrite=overwrite)
        elif excel_csv:
            print_csv(stored.table(table), write_excel_csv)
        else:
            print_csv(stored.table(table))
        if excel_csv:
            warn(map(_digits_at_risk, spoilt_by_excel(stored.scan(table))))


def _digits_at_risk(column: str) -> str:
    return say(
        f"on opening a CSV, Excel drops leading zeros and digits past the 15th, which {column} has. "
        "An .xlsx keeps them.",
        f"al abrir un CSV, Excel quita los ceros iniciales y los dígitos después del 15.º, y {column} los "
        "tiene. Un .xlsx los conserva.",
    )
