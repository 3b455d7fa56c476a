"""Declarations, written in a few words."""

import tempfile
from pathlib import Path

import qos


def write(where, areas, bonuses, credits=None):
    """Each table is its CSV lines, header included."""
    folder = Path(tempfile.mkdtemp(dir=where))
    for name, lines in {"areas": areas, "bonuses": bonuses, "credits": credits}.items():
        if lines is not None:
            (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", "utf-8")
    return folder


def honest_areas(result):
    return result.table("areas").select("area", "saifi", "saidi").write_csv(float_precision=6).splitlines()


def honest_bonuses(result):
    """The ledger's own lines."""
    return result.table("ledger").drop_nulls("customer_id").write_csv().splitlines()


def audit(result, *, areas=None, bonuses=None, credits=None, sample_size=0, **options):
    """What is not given is declared honestly."""
    folder = write(
        result.path.parent, areas or honest_areas(result), bonuses or honest_bonuses(result), credits
    )
    return qos.audit_result(result, folder, folder / "audit", sample_size=sample_size, **options)


def found(done, *columns):
    """The discrepancies, with figures as plain text."""
    rows = done.table("discrepancies").select(columns or ("kind", "key", "probable_cause")).rows()
    return [
        tuple(f"{cell.normalize():f}" if hasattr(cell, "normalize") else cell for cell in row) for row in rows
    ]
