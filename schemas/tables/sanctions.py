"""The sanctions that the regulator decided, and the bills that credits go on."""

from dataclasses import replace

from schemas.columns import Column, Table
from schemas.language import Text
from schemas.tables.supply import CATEGORY, CUSTOMER_ID

FINDINGS = Table(
    "findings",
    Text(
        "A row for each sanction that the regulator decided", "Una fila por cada sanción que dispuso el ENRE"
    ),
    (
        Column(
            "finding_id",
            "id",
            Text("The case's number, as text", "Número de expediente, como texto"),
            required=True,
            aliases=("expediente", "sancion"),
        ),
        Column(
            "code",
            "text",
            Text("One of those that `qos sanctions` lists", "Uno de los que lista `qos sanctions`"),
            required=True,
            aliases=("codigo",),
        ),
        replace(CUSTOMER_ID, required=False, refers_to=None),  # it may be an applicant's
        replace(
            CATEGORY,
            required=False,
            meaning=Text(
                "Tariff category; left empty, the customer's", "Categoría tarifaria; vacía, la del usuario"
            ),
        ),
        Column(
            "quantity",
            "number",
            Text("How many cases, or offices × days", "Cantidad de casos, o de sucursales × días"),
            aliases=("cantidad",),
            default=1,
            above=0,
        ),
        Column(
            "kwh",
            "number",
            Text("The kWh that the regulator set for each", "Los kWh que el ENRE fijó para cada uno"),
            aliases=("multa_kwh",),
            unit="kWh",
            large=True,
            minimum=0,
        ),
        Column(
            "amount",
            "number",
            Text(
                "Pesos: the refund, expenses or missing credit that the code uses, or a fine in pesos",
                "Pesos: el reintegro, gasto o crédito omitido que usa el código, o una multa en pesos",
            ),
            aliases=("monto", "importe"),
            large=True,
            minimum=0,
        ),
        Column(
            "destination",
            "code",
            Text("Who is paid, where the annex does not say", "Quién cobra, si el subanexo no lo dice"),
            aliases=("destino",),
            codes={
                "customer": ("usuario", "cliente"),
                "fund_171": ("fondo 171", "res 171"),
                "enre": ("ente",),
                "treasury": ("tesoro", "tesoro nacional"),
            },
        ),
    ),
    aliases=("sanciones", "multas"),
    key=("finding_id",),
)

TABLES = (FINDINGS,)

# The tables of `qos credit`, which are no part of a semester's folder.

_BILL_ID = Column(
    "bill_id",
    "id",
    Text("The bill's number, as text", "Número de factura, como texto"),
    required=True,
    aliases=("invoice_id", "factura", "comprobante"),
)
_AMOUNT = Column(
    "amount",
    "number",
    Text("The bill's total before any credit, in pesos", "Total de la factura antes del crédito, en pesos"),
    required=True,
    aliases=("importe", "monto", "total"),
    large=True,
)

NEXT_BILLS = Table(
    "next_bills",
    Text("The bills issued after the semester", "Las facturas emitidas después del semestre"),
    (
        _BILL_ID,
        replace(CUSTOMER_ID, refers_to=None),
        Column(
            "issued_on",
            "date",
            Text("The day of issue", "Fecha de emisión"),
            required=True,
            aliases=("date", "fecha", "emision", "fecha_emision"),
        ),
        _AMOUNT,
    ),
    aliases=("proximas_facturas",),
    key=("bill_id",),
)

CREDITED = Table(
    "credited",
    Text("What was credited earlier for the same semester", "Lo ya acreditado por el mismo semestre"),
    (
        replace(_BILL_ID, required=False),
        replace(CUSTOMER_ID, refers_to=None),
        Column(
            "concept",
            "text",
            Text("As in the ledger", "Como en ledger"),
            required=True,
            aliases=("concepto",),
        ),
        replace(_AMOUNT, meaning=Text("Pesos credited", "Pesos acreditados"), minimum=0),
    ),
)
