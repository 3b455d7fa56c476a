"""A whole `qos run` over 5,000 week-long measurements, against the time that Polars takes to read them.

    python benchmarks/voltage.py [--measurements N] [--readings N] [--disturbances] [--repeats N]

The measurements are made up: three phases and the energy, every 10 minutes, and a third are penalised.
--readings adds that many meter readings to the same run. --disturbances adds flicker, THD and 39 harmonics.
Each side runs in a process of its own. The exit status is 1 if the ratio or the memory misses its target.
"""

import argparse
import multiprocessing
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from measuring import best, measured
from readings import TIME_FORMAT
from readings import write_folder as write_readings

TARGET_RATIO, TARGET_GB = 5, 4
PER_WEEK = 7 * 24 * 6
PER_BATCH = 500
HARMONICS = [f"h{order}" for order in range(2, 41)]
LEVELS = '\n[readings]\ndisturbance_weight = "quadratic"\n\n[disturbances]\npst = 1\nthd = 8\n' + "".join(
    f"harmonics.{name} = 5\n" for name in HARMONICS
)

POLARS_READ = f"""
import pathlib, sys, polars as pl
kept = []
for path in pathlib.Path(sys.argv[1]).glob("*.csv"):
    table = pl.scan_csv(path, schema_overrides={{"customer_id": pl.String}})
    times = pl.selectors.by_name("timestamp", "read_on", "issued_at", require_all=False)
    kept.append(table.with_columns(times.str.to_datetime("{TIME_FORMAT}")).collect(engine="streaming"))
"""


def made_up_series(ids: pl.Series, disturbances: bool, random: np.random.Generator) -> pl.DataFrame:
    """Each supply sags by its own amount at the evening peak."""
    shape, step = (len(ids), PER_WEEK), np.arange(PER_WEEK)
    peak = np.exp(-(((step / 6 % 24 - 20.5) / 2.5) ** 2))
    first = np.datetime64("2020-09-01", "ms") + random.integers(170, size=(len(ids), 1)).astype("m8[D]")

    def rising(calm: float, most: float, noise: float, decimals: int) -> np.ndarray:
        rise = most * random.random((len(ids), 1))
        return np.abs(calm + rise * peak + random.normal(0, noise, shape)).round(decimals).ravel()

    columns = {f"volts_{phase}": rising(220, -20, 1.5, 1) for phase in "abc"} | {
        "kwh": rising(0.1, 0.4, 0.02, 3)
    }
    if disturbances:
        columns |= {"pst": rising(0.4, 1, 0.05, 2), "thd": rising(3, 7, 0.3, 2)}
        columns |= {name: rising(0.5, 6 if name in ("h3", "h5") else 1, 0.1, 2) for name in HARMONICS}
    times = {
        "measurement_id": ids.gather(np.repeat(np.arange(len(ids)), PER_WEEK)),
        "timestamp": (first + step * np.timedelta64(10, "m")).ravel(),
    }
    return pl.DataFrame(times | columns)


def write_tables(folder: Path, measurements: int = 5000, disturbances: bool = False) -> None:
    """Add `measurements` and `voltage` to a folder of semester 8, for the first of its customers.csv."""
    random = np.random.default_rng(1)
    customers = pl.read_csv(folder / "customers.csv", infer_schema=False, n_rows=measurements)
    listed = pl.DataFrame(
        {
            "measurement_id": [f"M{n:06}" for n in range(measurements)],
            "customer_id": customers["customer_id"].gather(np.arange(measurements) % customers.height),
            "campaign": random.choice(["selected", "complaint"], measurements),
            "nominal_volts": 220,
        }
    )
    listed.write_csv(folder / "measurements.csv")
    with (folder / "voltage.csv").open("wb") as file:
        for n, batch in enumerate(listed.iter_slices(PER_BATCH)):
            series = made_up_series(batch["measurement_id"], disturbances, random)
            series.write_csv(file, include_header=n == 0, datetime_format=TIME_FORMAT)
    if disturbances:
        with (folder / "run.toml").open("a") as file:
            file.write(LEVELS)


def write_folder(folder: Path, measurements: int, readings: int, disturbances: bool) -> None:
    write_readings(folder, readings or measurements * 7)  # which makes a customer for every seven
    if not readings:
        (folder / "readings.csv").unlink()
    write_tables(folder, measurements, disturbances)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--measurements", type=int, default=5000)
    parser.add_argument("--readings", type=int, default=0)
    parser.add_argument("--disturbances", action="store_true")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with multiprocessing.get_context("spawn").Pool(
            1
        ) as pool:  # keeps this process, and its children, small
            pool.apply(write_folder, (folder, options.measurements, options.readings, options.disturbances))
        reads, runs = [], []
        for repeat in range(options.repeats):
            reads.append(measured("-c", POLARS_READ, folder))
            runs.append(measured("-m", "qos", "run", folder, "--out", folder / f"result-{repeat}"))
    (read, read_cpu, read_peak), (run, run_cpu, peak) = best(reads), best(runs)
    print(
        f"{options.measurements:,} measurements of {PER_WEEK:,} rows, and {options.readings:,} meter readings"
    )
    print(
        f"Polars reads in {read:.2f} s (CPU {read_cpu:.2f} s); qos runs in {run:.2f} s (CPU {run_cpu:.2f} s)"
    )
    print(f"ratio {run / read:.1f} (CPU {run_cpu / read_cpu:.1f}); target: under {TARGET_RATIO}")
    print(f"peak memory {peak:.2f} GB, against {read_peak:.2f} for Polars; target: under {TARGET_GB}")
    return 0 if run / read < TARGET_RATIO and peak < TARGET_GB else 1


if __name__ == "__main__":
    sys.exit(main())
