"""What the `measurements` result can say of a measurement, and the words for it."""

from schemas.language import Text

STATUSES = {
    "penalised": Text("Penalised", "Penalizada"),
    "compliant": Text("Compliant", "No penalizada"),
    "not_covered": Text("In breach, with no time to pay for", "Con apartamiento, sin tiempo a bonificar"),
    "invalid": Text("Invalid", "Inválida"),
    "not_measured": Text("Not measured", "Sin medir"),
    "not_assessed": Text("Not assessed: no reference level", "Sin evaluar: falta el nivel de referencia"),
}
REASONS = {
    "out_of_band": Text("too many readings are out of band", "demasiados registros están fuera de banda"),
    "within_tolerance": Text(
        "the readings out of band are within the share allowed",
        "los registros fuera de banda no superan la proporción admitida",
    ),
    "no_readings": Text("it has no readings", "no tiene registros"),
    "too_short": Text("it is too short", "es demasiado corta"),
    "too_few_valid": Text("it has too few valid readings", "tiene muy pocos registros válidos"),
    "other_semester": Text("it starts in another semester", "comienza en otro semestre"),
    "resolved": Text("it was already resolved", "ya estaba solucionada"),
    "superseded": Text("a later measurement had replaced it", "una medición posterior la había reemplazado"),
}
COVER_ENDS = {
    "resolved": Text("it was resolved", "se solucionó"),
    "superseded": Text("the next measurement starts", "comienza la medición siguiente"),
    "semester_end": Text("the semester ends", "termina el semestre"),
}
