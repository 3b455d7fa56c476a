"""A run that reads PostgreSQL, against copying its tables to CSV and running those.

    python benchmarks/postgres.py [FORM ...] [--customers N] [--repeats N]

FORM is `element` or `customer`, as in distributor.py; with none, both are run. The server is started here, on
loopback, and shares the machine. The exit status is 1 if the ledgers differ or the target is missed.
"""

import argparse
import filecmp
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import Measure, best, measured

HERE = Path(__file__).parent
sys.path.append(str(HERE.parent))

from tests.reading.postgres import Server, programs, running_server  # noqa: E402

TARGET = 1.5
TABLES = ("customers", "interruptions")
TYPES = {"annual_kwh": "numeric", "start": "timestamp", "end": "timestamp"}


def load(server: Server, folder: Path) -> None:
    for table in TABLES:
        with (folder / f"{table}.csv").open() as file:
            names = file.readline().strip().split(",")
        columns = ", ".join(f'"{name}" {TYPES.get(name, "text")}' for name in names)
        server.sql(f"DROP TABLE IF EXISTS {table}; CREATE UNLOGGED TABLE {table} ({columns})")
        with (folder / f"{table}.csv").open("rb") as file:
            command = [*server.command(), "-c", f"COPY {table} FROM STDIN (FORMAT csv, HEADER)"]
            subprocess.run(command, stdin=file, check=True)
        server.sql(f"VACUUM ANALYZE {table}")


def copy_seconds(server: Server, folder: Path) -> float:
    started = time.perf_counter()
    for table in TABLES:
        with (folder / f"{table}.csv").open("wb") as file:
            command = [*server.command(), "-c", f"COPY {table} TO STDOUT (FORMAT csv, HEADER)"]
            subprocess.run(command, stdout=file, check=True)
    return time.perf_counter() - started


def run(folder: Path) -> Measure:
    shutil.rmtree(folder / "result", ignore_errors=True)
    return measured("-m", "qos", "run", folder, "--out", folder / "result")


def compare(server: Server, scratch: Path, form: str, customers: int, repeats: int) -> bool:
    files, direct = scratch / "files", scratch / "direct"
    measured(HERE / "distributor.py", files, customers, form)
    load(server, files)
    direct.mkdir()
    sections = "".join(
        f'\n[tables.{table}]\ndatabase = "QOS_DATABASE"\ntable = "{table}"\n' for table in TABLES
    )
    (direct / "run.toml").write_text((files / "run.toml").read_text() + sections)
    copies, on_files, on_server = zip(
        *((copy_seconds(server, files), run(files), run(direct)) for _ in range(repeats)), strict=True
    )
    copy, from_files, from_server = min(copies), best(on_files), best(on_server)
    for folder in (files, direct):
        measured("-m", "qos", "export", folder / "result", "ledger", "--to", folder / "ledger.csv")
    same = filecmp.cmp(files / "ledger.csv", direct / "ledger.csv", shallow=False)
    ratio = from_server.seconds / (copy + from_files.seconds)
    print(f"by {form}\n  {'COPY to CSV':22} {copy:7.2f} s")
    for label, measure in (("qos run on the CSV", from_files), ("qos run on the server", from_server)):
        seconds, cpu_seconds, gigabytes = measure
        print(f"  {label:22} {seconds:7.2f} s {cpu_seconds:7.2f} CPU s {gigabytes:5.2f} GB")
    ledger = "the same ledger" if same else "ANOTHER LEDGER"
    print(f"  {ratio:.2f} times the time (target {TARGET}); {ledger}", flush=True)
    return same and ratio <= TARGET


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("forms", nargs="*", metavar="FORM", default=["element", "customer"])
    parser.add_argument("--customers", type=int, default=3_300_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if not programs():
        parser.error("PostgreSQL's server programs (initdb, pg_ctl) are not installed")
    met = []
    with running_server() as server:
        os.environ["QOS_DATABASE"] = server.url()
        for form in options.forms:
            with tempfile.TemporaryDirectory() as scratch:
                met.append(compare(server, Path(scratch), form, options.customers, options.repeats))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
