"""What people call the codes of the chapter's stored tables."""

from schemas.language import Text

KINDS = {
    "connection": Text("Connection", "Conexión"),
    "meter_reinstall": Text("Meter reinstallation", "Recolocación de medidor"),
    "connection_overhead": Text("Overhead connection with network works", "Conexión aérea con obras de red"),
    "connection_underground": Text(
        "Underground connection with network works", "Conexión subterránea con obras de red"
    ),
    "connection_agreed": Text("Connection on an agreed date", "Conexión con plazo convenido"),
    "billing_claim": Text("Billing claim", "Reclamo por error de facturación"),
    "reconnection": Text("Reconnection after payment", "Rehabilitación tras el pago"),
    "wrongful_suspension": Text("Wrongful suspension", "Suspensión indebida"),
}
STATUSES = {
    "on_time": Text("On time", "En plazo"),
    "late": Text("Late", "Fuera de plazo"),
    "open": Text("Open", "En trámite"),
    "overdue": Text("Open and overdue", "En trámite y vencido"),
    "outside_semester": Text("Of another semester", "De otro semestre"),
}
INDICATORS = {
    "share_on_time": Text("Share on time", "Proporción en plazo"),
    "mean_late_time": Text("Mean time when late", "Tiempo promedio fuera de plazo"),
    "share_estimated": Text("Share estimated", "Proporción estimada"),
}
UNITS = {"business_days": Text("business days", "días hábiles"), "hours": Text("hours", "horas")}
