"""Words and columns that several tables and reports share."""

from collections.abc import Mapping

from qos.core.document.blocks import Column
from schemas.figures import number
from schemas.language import Text, say


def counted(count: int, one: Text, many: Text) -> str:
    return f"{number(count)} {one if count == 1 else many}"


def customers(count: int) -> str:
    return counted(count, Text("customer", "usuario"), Text("customers", "usuarios"))


def label(labels: Mapping[str, object], code: str | None) -> str | None:
    """A code from a later release stands for itself."""
    return None if code is None else str(labels.get(code, code))


def area_column() -> Column:
    return Column(say("Area", "Partido"))


def customer_column() -> Column:
    return Column(say("Customer", "Usuario"))


def customers_column() -> Column:
    return Column(say("Customers", "Usuarios"), "count")


def concept_column() -> Column:
    return Column(say("Concept", "Concepto"))


def clause_column() -> Column:
    return Column(say("Clause", "Punto"))


def amount_column() -> Column:
    return Column(say("Amount", "Importe"), "money")
