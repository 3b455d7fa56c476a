"""`qos audit` against the `qos run` that it audits, for a distributor's semester in both forms of record.

    python benchmarks/audit.py [--customers N] [--repeats N]
    python benchmarks/audit.py --within 1GB RESULT

Each is a whole process. The exit status is 1 if an audit takes over three times as long as its run, or
does not find exactly the amounts that were changed.

`--within` runs `audit` and `credit` on a stored result, with that memory and with the default. The exit
status is 1 if the first peaks at over 1.25 times its memory, or their answers differ.
"""

import argparse
import filecmp
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

from measuring import Measure, best, measured

TARGET_RATIO = 3
TARGET_PEAK = 1.25
CASES = {
    "honest": "honest",
    "few": "3% wrong, with credits",
    "factor": "all without the area factor",
    "tables": "all with semester 10's tables",
}


def declare(result: Path, case: str, folder: Path) -> None:
    """Write one declaration, and in `changed` how many of its amounts are wrong."""
    import numpy as np
    import polars as pl

    import qos

    stored = qos.open_result(result)
    areas, amount = stored.table("areas"), pl.col("amount")
    ledger = stored.scan("ledger").filter(concept="interruptions").select("customer_id", "amount").collect()
    right = bonuses = ledger.with_columns(amount.cast(pl.Float64).round(2)).sort("customer_id")
    folder.mkdir(parents=True)
    if case == "few":
        draw = pl.Series(np.random.default_rng(1).integers(100, size=right.height))
        unindexed = amount / float(stored.manifest.cpd_factor)
        slipped = pl.when(draw == 0).then(unindexed).when(draw == 1).then(amount * 0.9).otherwise(amount)
        bonuses = right.with_columns(slipped.round(2)).filter(draw != 2)
        areas = areas.with_columns(
            pl.col("saidi") * pl.when(pl.int_range(pl.len()) == 0).then(0.9).otherwise(1)
        )
        bonuses.with_columns(credited_on=pl.lit("2021-05-03")).write_csv(folder / "credits.csv")
    elif case == "factor":
        customers = stored.scan("customers").select("customer_id", "area").collect()
        factors = right.join(customers, on="customer_id").join(areas, on="area")
        bonuses = factors.select("customer_id", (amount / pl.col("factor")).round(2))
    elif case == "tables":
        other = qos.run_semester(stored.manifest.folder, folder / "other", settings={"table_semester": 10})
        lines = other.scan("ledger").filter(concept="interruptions")
        bonuses = lines.select("customer_id", amount.cast(pl.Float64).round(2)).collect()
        shutil.rmtree(other.path)
    areas.select("area", "saifi", "saidi").write_csv(folder / "areas.csv", float_precision=3)
    bonuses.write_csv(folder / "bonuses.csv", float_precision=2)
    both = right.join(bonuses, on="customer_id", how="full", coalesce=True).fill_null(0)
    (folder / "changed").write_text(str(both.filter((amount - pl.col("amount_right")).abs() > 0.005).height))


def audits(result: Path, repeats: int = 1) -> Iterator[tuple[str, Measure, int, int]]:
    """For each declaration: its label, the audit's time, and the wrong amounts planted and found.

    The folder that the result was run from must still be there.
    """
    for case, label in CASES.items():
        with tempfile.TemporaryDirectory() as scratch:
            declared, out = Path(scratch, "declared"), Path(scratch, "audit")
            measured(__file__, "--declare", result, case, declared)
            command = ("-m", "qos", "audit", result, "--declared", declared, "--out", out, "--overwrite")
            measure = best([measured(*command, statuses=(int(case != "honest"),)) for _ in range(repeats)])
            counts = json.loads((out / "manifest.json").read_bytes())["counts"]
            found = sum(counts.get(kind, 0) for kind in ("underpaid", "overpaid", "omitted", "unknown"))
            yield label, measure, int((declared / "changed").read_text()), found


def within_target(result: Path, run: Measure, repeats: int = 1) -> bool:
    """Print each audit of a result beside the run that made it."""
    verdicts = []
    for label, measure, planted, found in audits(result, repeats):
        ratio = measure.seconds / run.seconds
        verdicts.append(ratio <= TARGET_RATIO and planted == found)
        print(
            f"  {'ok    ' if verdicts[-1] else 'MISSED'} {label:30} {measure.seconds:6.2f} s "
            f"{measure.gigabytes:5.2f} GB, {ratio:.2f} times the run "
            f"({measure.cpu_seconds / run.cpu_seconds:.2f} in CPU time); {found:,} of {planted:,} found",
            flush=True,
        )
    return all(verdicts)


def prepare(result: Path, folder: Path) -> None:
    """Write two bills for each customer, and two declarations of every concept with their credits."""
    import polars as pl

    import qos

    stored, amount = qos.open_result(result), pl.col("amount").cast(pl.Float64)
    lines = stored.scan("ledger").drop_nulls("customer_id").select("customer_id", "concept", amount)
    for case, wrong in (("few", pl.col("customer_id").hash() % 100 < 3), ("all", pl.lit(True))):
        (folder / case).mkdir()
        stored.table("areas").select("area", "saifi", "saidi").write_csv(folder / case / "areas.csv")
        bonuses = lines.with_columns(pl.when(wrong).then(amount / 2).otherwise(amount).round(2)).collect()
        bonuses.write_csv(folder / case / "bonuses.csv", float_precision=2)
        credits = bonuses.with_columns(credited_on=stored.terms.crediting_due)
        credits.write_csv(folder / case / "credits.csv", float_precision=2)
    bills = (
        stored.scan("customers").select(
            "customer_id",
            bill_id=pl.format(f"F{days}-{{}}", "customer_id"),
            issued_on=stored.terms.end.date() + timedelta(days),
            amount=(pl.col("annual_kwh") / 2).round(2),
        )
        for days in (60, 90)
    )
    pl.concat(bills).sink_csv(folder / "bills.csv", float_precision=2)


def same_answers(a: Path, b: Path) -> bool:
    """Two files of credits have the same bytes, and two audits the same rows."""
    from qos import open_audit
    from qos.analyses.compare.diff import differing_rows

    if a.is_file():
        return filecmp.cmp(a, b, shallow=False)
    return not differing_rows(open_audit(a), open_audit(b), open_audit(a).tables)


def within_memory(memory: str, result: Path) -> bool:
    """Print each command with this memory beside itself with the default."""
    verdicts, budget = [], float(memory.removesuffix("GB"))
    with tempfile.TemporaryDirectory() as scratch:
        measured(__file__, "--prepare", result, scratch)
        commands = {
            "audit, 3% wrong": ("audit", result, "--declared", Path(scratch, "few"), "--out"),
            "audit, all wrong": ("audit", result, "--declared", Path(scratch, "all"), "--out"),
            "credit": ("credit", result, "--bills", Path(scratch, "bills.csv"), "--to"),
        }
        for number, (label, command) in enumerate(commands.items()):
            outs = [Path(scratch, f"{number}{side}.csv") for side in "ab"]
            free = measured("-m", "qos", *command, outs[0], statuses=(0, 1))
            held = measured("-m", "qos", *command, outs[1], "--memory", memory, statuses=(0, 1))
            same = subprocess.run([sys.executable, __file__, "--same", *outs], check=False).returncode == 0
            verdicts.append(same and held.gigabytes <= TARGET_PEAK * budget)
            print(
                f"  {'ok    ' if verdicts[-1] else 'MISSED'} {label:17} {held.gigabytes:.2f} GB against "
                f"{free.gigabytes:.2f}, {held.seconds / free.seconds:.2f} times the time "
                f"({held.cpu_seconds:.1f} s of CPU against {free.cpu_seconds:.1f}); "
                f"{'the same' if same else 'ANOTHER'} answer",
                flush=True,
            )
    return all(verdicts)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--customers", type=int, default=3_300_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--declare", nargs=3, help=argparse.SUPPRESS)
    parser.add_argument("--within", nargs=2, metavar=("GIGABYTES", "RESULT"))
    parser.add_argument("--prepare", nargs=2, type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--same", nargs=2, type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.within:
        return 0 if within_memory(options.within[0], Path(options.within[1])) else 1
    if options.same:
        return 0 if same_answers(*options.same) else 1
    if options.prepare:
        prepare(*options.prepare)
        return 0
    if options.declare:
        result, case, folder = options.declare
        declare(Path(result), case, Path(folder))
        return 0
    verdicts = []
    for form in ("element", "customer"):
        with tempfile.TemporaryDirectory() as scratch:
            semester, result = Path(scratch, "semester"), Path(scratch, "result")
            measured(Path(__file__).with_name("distributor.py"), semester, options.customers, form)
            command = ("-m", "qos", "run", semester, "--out", result, "--overwrite")
            run = best([measured(*command) for _ in range(options.repeats)])
            print(f"  by {form}: qos run in {run.seconds:.2f} s, {run.gigabytes:.2f} GB", flush=True)
            verdicts.append(within_target(result, run, options.repeats))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
