"""What a report says, apart from its looks. The page and the workbook are both made from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

from markupsafe import Markup

Row = Sequence[Any]
Kind = Literal["text", "code", "count", "money", "figure", "share", "flag", "date", "moment"]


@dataclass(frozen=True)
class Column:
    """A `code` is text with a layout of its own, such as a hash. `decimals` is for figures and shares."""

    label: str
    kind: Kind = "text"
    decimals: int = 2


@dataclass(frozen=True)
class Alert:
    """A cell that breaks a limit."""

    value: Any


def alert_if(broken: bool, value: Any) -> Any:
    return Alert(value) if broken else value


@dataclass(frozen=True)
class Table:
    """`name` is the same in every language. `title` also names its sheet, so it is short.

    The page has the first `shown` rows (none, if 0), and draws bars for column number `bars`.
    """

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    total: Row | None = None
    note: str | None = None
    shown: int = 200
    bars: int | None = None
    alert_means: str | None = None


def total_row(columns: Sequence[Column], rows: Sequence[Row], *, skip: Iterable[int] = ()) -> Row:
    """The sum of each column of counts or money."""
    sums: list[Any] = ["Total"]
    for position, column in enumerate(columns[1:], 1):
        values = (row[position] for row in rows if row[position] is not None)
        plain = (it.value if isinstance(it, Alert) else it for it in values)
        adds_up = column.kind in ("count", "money") and position not in skip
        sums.append(sum(plain, Decimal(0) if column.kind == "money" else 0) if adds_up else None)
    return sums


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Points:
    """A list; an `Alert` stands out."""

    items: Sequence[str | Alert]


@dataclass(frozen=True)
class Key:
    """An entry of a chart's legend. `style` is the class of its marks."""

    style: str
    label: str


@dataclass(frozen=True)
class Chart:
    title: str
    svg: Markup
    x_label: str
    y_label: str
    keys: Sequence[Key] = ()


@dataclass(frozen=True)
class Panel:
    title: str
    remark: str | Alert
    charts: Sequence[Chart]


@dataclass(frozen=True)
class Panels:
    """Small charts of one design, side by side."""

    title: str
    panels: Sequence[Panel]
    keys: Sequence[Key]


Block = Paragraph | Points | Table | Chart | Panels


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    blocks: Sequence[Block]
    clause: str | None = None


@dataclass(frozen=True)
class Card:
    """A figure of the opening, under the kind and label of `column`."""

    name: str
    column: Column
    value: Any
    remark: str = ""


@dataclass(frozen=True)
class Heading:
    title: str
    distributor: str | None
    semester: str
    footer: str


@dataclass(frozen=True)
class Document:
    """The first card is the headline."""

    heading: Heading
    cards: Sequence[Card]
    points: Points
    sections: Sequence[Section]
    verdict: str | Alert | None = None
