"""The same rows as an .xlsx, an .xls or an .ods workbook, in either date system."""

import zipfile
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt

SHEET = "xl/worksheets/sheet1.xml"
ERROR = object()  # a cell that shows #N/A


@dataclass
class Percent:
    share: float


@dataclass
class Merged:
    value: str
    rows: int


def with_part(path, member, change):
    """The archive, with the text of one part changed."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    changed = change(parts[member].decode())
    parts[member] = changed if isinstance(changed, bytes) else changed.encode()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path


def _number_and_format(value, from_1904):
    match value:
        case datetime():
            zero = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
            return (value - zero) / timedelta(days=1), "dd/mm/yyyy hh:mm"
        case date():
            return _number_and_format(datetime.combine(value, time()), from_1904)[0], "dd/mm/yyyy"
        case time():
            return (value.hour * 60 + value.minute) / 1440, "hh:mm"
        case timedelta():
            return value / timedelta(days=1), "[h]:mm"
        case Percent():
            return value.share, "0%"
    return value, "General"


def _cells(rows):
    return ((r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row) if value is not None)


def write_xlsx(path, rows, name="Hoja1", from_1904=False):
    with xlsxwriter.Workbook(path, {"date_1904": from_1904}) as book:
        book.set_properties({"created": datetime(2020, 1, 1)})
        sheet = book.add_worksheet(name)
        for row, column, value in _cells(rows):
            if value is ERROR:
                sheet.write_formula(row, column, "=NA()", None, "#N/A")
            elif isinstance(value, Merged):
                sheet.merge_range(row, column, row + value.rows - 1, column, value.value)
            else:
                value, form = _number_and_format(value, from_1904)
                sheet.write(row, column, value, book.add_format({"num_format": form}))
    return path


def write_xls(path, rows, name="Hoja1", from_1904=False):
    book = xlwt.Workbook(style_compression=2)
    book.dates_1904 = from_1904
    sheet = book.add_sheet(name)
    for row, column, value in _cells(rows):
        if value is ERROR:
            sheet.row(row).set_cell_error(column, 0x2A)
        elif isinstance(value, Merged):
            sheet.write_merge(row, row + value.rows - 1, column, column, value.value)
        else:
            value, form = _number_and_format(value, from_1904)
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=form))
    book.save(path)
    return path


def _ods_cell(value):
    text = ""
    match value:
        case None:
            return "<table:table-cell/>"
        case bool():
            given = f'office:value-type="boolean" office:boolean-value="{str(value).lower()}"'
        case int() | float():
            given = f'office:value-type="float" office:value="{value}"'
        case date():
            given = f'office:value-type="date" office:date-value="{value.isoformat()}"'
        case time():
            given = f'office:value-type="time" office:time-value="PT{value:%HH%MM%SS}"'
        case timedelta():
            hours, minutes = divmod(value // timedelta(minutes=1), 60)
            given = f'office:value-type="time" office:time-value="PT{hours}H{minutes}M00S"'
        case Percent():
            given = f'office:value-type="percentage" office:value="{value.share}"'
        case Merged():
            given, text = f'office:value-type="string" table:number-rows-spanned="{value.rows}"', value.value
        case str() if value.startswith("<table:"):
            return value
        case str():
            given, text = 'office:value-type="string"', value
        case _:
            given = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
            text = "#N/A"
    return f"<table:table-cell {given}><text:p>{escape(text)}</text:p></table:table-cell>"


def write_ods(path, rows, name="Hoja1", from_1904=False):
    """Its rows end as LibreOffice ends them, with empty cells out to the sheet's edges."""
    spaces = " ".join(
        f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{prefix}:1.0"'
        for prefix in ("office", "table", "text", "calcext")
    )
    rest = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    body = "".join(f"<table:table-row>{''.join(map(_ods_cell, row))}{rest}" for row in rows)
    zero = '<table:null-date table:date-value="1904-01-01"/>' if from_1904 else ""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f"<table:calculation-settings>{zero}</table:calculation-settings>"
            f'<table:table table:name="{name}">'
            f'{body}<table:table-row table:number-rows-repeated="1048000">{rest}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return path


WRITERS = {".xlsx": write_xlsx, ".xls": write_xls, ".ods": write_ods}
