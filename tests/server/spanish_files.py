"""Workbooks as a distributor's systems export them: with titles, headers and codes of their own."""

from datetime import datetime, timedelta

import openpyxl

CUSTOMERS = 30
BAD_ROW = 13


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def roster_rows():
    rows = [
        [
            f"{n:06}",
            "Tigre" if n % 3 else "Pilar",
            "T1-G" if n % 7 == 0 else "T1-R",
            1800 + 137.5 * n,
            f"A{n % 4}",
        ]
        for n in range(1, CUSTOMERS + 1)
    ]
    return [
        ["Padrón de suministros al 28/02/2021"],
        [],
        ["NRO_PS", "JURISDICCION", "TAR", "ENERG_12M", "ALIM_MT"],
        *rows,
    ]


def outage_rows():
    """One cause is a code of the distributor's own, and one end is no date."""
    rows = [["NRO_DOC", "SUMIN_AFECTADO", "F_APERTURA", "F_NORMALIZ", "MOTIVO"]]
    for n in range(1, 21):
        start = datetime(2020, 10, 13, 14, 30) + timedelta(days=3 * n)
        end = "sin dato" if n + 1 == BAD_ROW else start + timedelta(hours=30 if n == 1 else n)
        rows.append([f"D-{n:04}", f"{n:06}", start, end, "PROG-MT" if n % 5 == 0 else "Forzada"])
    return rows


def spanish_files(folder):
    return [
        workbook(folder / "Padrón comercial.xlsx", Hoja1=roster_rows()),
        workbook(folder / "Eventos de red.xlsx", Hoja1=outage_rows()),
    ]
