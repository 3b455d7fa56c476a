"""Reading a page back, as its reader would."""

import re
from decimal import Decimal
from fractions import Fraction
from html.parser import HTMLParser


class Page(HTMLParser):
    """`tables` holds the text of each cell, by the table's name; `by_id` the text of simple elements."""

    def __init__(self, path):
        super().__init__()
        self.tables, self.by_id, self.elements, self.words = {}, {}, [], []
        self._rows = self._cell = self._id = None
        self.feed(path.read_text("utf-8"))
        self.text = " ".join("".join(self.words).split())

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.elements.append((tag, attributes))
        if "id" in attributes and tag != "section":
            self._id = attributes["id"]
        if tag == "table":
            self._rows = self.tables[attributes.get("data-table") or attributes["data-working"]] = []
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("td", "th") and attributes.get("class") != "bars":
            self._cell = []

    def handle_data(self, data):
        if self.lasttag != "style":
            self.words.append(data)
        if self._cell is not None:
            self._cell.append(data)
        if self._id:
            self.by_id[self._id], self._id = data, None

    def handle_endtag(self, tag):
        if tag in ("td", "th") and self._cell is not None:
            self._rows[-1].append("".join(self._cell))
            self._cell = None

    def marks(self, tag, style=None):
        return [
            attributes
            for name, attributes in self.elements
            if name == tag and style in (None, attributes.get("class"))
        ]


def figure(text, language="en"):
    digits = re.sub(r"[^-\d.,]", "", text)
    return Decimal(digits.replace(",", "") if language == "en" else digits.replace(".", "").replace(",", "."))


def on_a_calculator(tape, language="en", *, retype):
    """The centavos that the keys give. `retype` types each printed subtotal in again."""
    value = Fraction(figure(tape[0][1], language))
    for sign, printed, _ in tape[1:-1]:
        typed = Fraction(figure(printed, language))
        if sign == "=":
            assert abs(typed - value) <= Fraction(1, 10**6)
            value = typed if retype else value
        else:
            value = {"×": value * typed, "÷": value / (typed or 1), "+": value + typed}[sign]
    return int(value * 100 + Fraction(1, 2))
