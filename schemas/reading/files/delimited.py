"""CSV and its kin, streamed in blocks."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from schemas.reading import limits
from schemas.reading.files.grid import BATCH_ROWS, Grid, HeaderFinder, Rows, check_width
from schemas.reading.files.records import Shape, TextRow, records
from schemas.reading.files.text import TextFile, UndecodableError
from schemas.settings.sources import Mark, TableSettings

BLOCK_BYTES = 30 << 20

_DELIMITERS = ",;\t|"
_USUAL_MARKS: dict[str, Mark] = {",": ".", ";": ","}
_SEP_LINE = re.compile(r'"?sep=([\t !#-/:-@|])"?[,;\t]*(?:\r?\n|\r)', re.IGNORECASE)
_SAMPLE_BYTES = 1 << 14
_SAMPLE_ROWS = 100


class DelimitedGrid(Grid):
    def __init__(self, path: Path, label: str, table: str, settings: TableSettings, find: HeaderFinder):
        self.label = label
        self._file = TextFile(path, label, table, settings.encoding)
        self.format = "csv.gz" if self._file.compressed else "csv"
        wanted = (settings.header_row or limits.TITLE_ROWS) + _SAMPLE_ROWS
        sample, fault = self._sample(wanted)
        hint = _SEP_LINE.match(sample)  # Excel obeys this line, and does not show it as a row
        skipped = hint[0] if hint else ""
        evident = [delimiter for delimiter in _DELIMITERS if delimiter in sample] or [","]
        readings = {
            delimiter: list(islice(records(sample[len(skipped) :], delimiter), wanted))
            for delimiter in settings.delimiter or (hint and hint[1]) or evident
        }
        headers = {d: find([record.cells or [] for record in rows]) for d, rows in readings.items()}
        self.delimiter = delimiter = max(headers, key=lambda d: (headers[d].fit, len(headers[d].cells)))
        self.header, rows = headers[delimiter], readings[delimiter]
        if fault and not self.header.fit[0]:
            raise fault.at(label, len(rows) + 1)
        self.usual_mark = _USUAL_MARKS.get(delimiter)
        self._shape = self._shape_of(rows[self.header.row :], table, settings)
        self._preamble = len(skipped.encode()) + _size(rows[: self.header.row])
        row_bytes = max(_size(rows[self.header.row :]) / max(len(rows) - self.header.row, 1), 1)
        self.estimated_rows = max(round((self._file.size - self._preamble) / row_bytes), 0)
        self._block_bytes = min(round(BATCH_ROWS * row_bytes), BLOCK_BYTES)

    def batches(self, wanted: Sequence[int]) -> Iterator[Rows]:
        skip, rest, row = self._preamble, b"", self.header.row + 1
        try:
            for block in self._file.blocks(self._block_bytes):
                block, skip = rest + block[skip:], max(skip - len(block), 0)
                if block:
                    rows, rest = self._shape.split(block)
                    row += rows.cells.height
                    yield rows
        except UndecodableError as fault:
            raise fault.at(self.label, row) from None
        if rest:
            yield self._shape.unclosed(rest)
        self.encoding = self._file.encoding or "utf-8"

    def _sample(self, lines: int) -> tuple[str, UndecodableError | None]:
        """The file's first lines, and the fault that cut them short."""
        sample = b""
        try:
            for block in self._file.blocks(_SAMPLE_BYTES):
                sample += block
                if sample.count(b"\n") > lines or len(sample) > limits.LINE_BYTES:
                    break
        except UndecodableError as fault:
            return sample.decode(), fault
        return sample.decode(), None

    def _shape_of(self, rows: list[TextRow], table: str, settings: TableSettings) -> Shape:
        cells = self.header.cells
        named = max((n for n, cell in enumerate(cells, 1) if cell.strip()), default=0)
        check_width(named if len(cells) <= limits.PADDED_COLUMNS else len(cells), self.label)
        widths = Counter(len(row.cells) for row in rows if row.cells and any(row.cells))
        usual = max(widths, key=lambda width: (widths[width], width == len(cells)), default=0)
        if not named <= usual <= limits.PADDED_COLUMNS:
            usual = len(cells)
        return Shape(table, str(self.delimiter), named, len(cells), usual, settings.short_rows)


def _size(rows: list[TextRow]) -> int:
    return sum(len(line.encode()) for row in rows for line in row.lines)
