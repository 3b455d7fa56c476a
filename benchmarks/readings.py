"""A whole `qos run` over ten million meter readings, against the time that Polars takes to read its files.

    python benchmarks/readings.py [--readings N] [--repeats N] [--memory-gb N]

The readings are made up, and come in the order of their days, so that no customer's are together.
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

TARGET_RATIO, TARGET_OVER_MEMORY = 5, 1.25
MIX = {"T1R": 0.875, "T1G": 0.11, "T1AP": 0.002, "T2": 0.01, "T3BT": 0.002, "T3MT": 0.001}
MONTHS = np.arange("2020-01", "2021-03", dtype="datetime64[M]")  # 1 January to the end of semester 8
RUN_TOML = "semester = 8\n\n[valuation]\ncpd_factor = 1.8342\nmean_tariff = 4.85\n"
TIME_FORMAT = "%Y-%m-%d %H:%M:%S"

POLARS_READ = f"""
import sys, polars as pl
pl.read_csv(sys.argv[1] + "/customers.csv", schema_overrides={{"customer_id": pl.String}})
pl.scan_csv(sys.argv[1] + "/readings.csv", schema_overrides={{"customer_id": pl.String}}).with_columns(
    pl.col("read_on", "issued_at").str.to_datetime("{TIME_FORMAT}")
).collect(engine="streaming")
"""


def made_up_customers(count: int, random: np.random.Generator) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "customer_id": pl.Series(random.permutation(count) + 10**9).cast(pl.String),
            "area": "PILAR",
            "category": pl.Series(list(MIX)).gather(random.choice(len(MIX), count, p=list(MIX.values()))),
            "annual_kwh": random.lognormal(8, 0.6, count).astype(np.int64),
        }
    )


def made_up_readings(customers: pl.DataFrame, random: np.random.Generator) -> pl.DataFrame:
    """3% are estimated, 1.5% are off their day, and 2% are billed late."""
    cycle = np.where(customers["category"].is_in(["T1R", "T1G"]).to_numpy(), 2, 1)
    turn, usual_day = random.integers(2, size=cycle.size), random.integers(18, size=cycle.size)
    row, month = np.nonzero((turn[:, None] + np.arange(MONTHS.size)) % cycle[:, None] == 0)
    day = usual_day[row] + random.integers(3, size=row.size) + 8 * (random.random(row.size) < 0.015)
    second = np.timedelta64(1000, "ms")
    read_on = (MONTHS[month].astype("datetime64[D]") + day) + random.integers(
        28_800, 61_200, row.size
    ) * second
    wait = random.integers(3_600, 86_400, row.size) + 86_400 * (random.random(row.size) < 0.02)
    return pl.DataFrame(
        {
            "customer_id": customers["customer_id"].gather(row),
            "read_on": read_on,
            "estimated": random.random(row.size) < 0.03,
            "amount": random.integers(30_000, 900_000, row.size) / 100,
            "issued_at": read_on + wait * second,
        }
    ).sort("read_on")


def write_folder(folder: Path, readings: int = 10_000_000) -> None:
    """A semester with exactly that many readings. Customers' ids count up from 1000000000."""
    random = np.random.default_rng(1)
    customers = made_up_customers(readings // 7 + 1, random)  # each has at least seven
    table = made_up_readings(customers, random)
    table.tail(readings).write_csv(folder / "readings.csv", datetime_format=TIME_FORMAT)
    customers.write_csv(folder / "customers.csv")
    (folder / "interruptions.csv").write_text(
        "interruption_id,customer_id,start,end\n1,1000000000,2020-10-01 10:00:00,2020-10-01 11:00:00\n"
    )
    (folder / "run.toml").write_text(RUN_TOML)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--readings", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--memory-gb", type=float, default=1)
    options = parser.parse_args()
    memory, target_gb = f"--memory={options.memory_gb}GB", TARGET_OVER_MEMORY * options.memory_gb
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # In another process, since a child's peak memory starts from its parent's.
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(write_folder, (folder, options.readings))
        reads, runs = [], []
        for repeat in range(options.repeats):
            reads.append(measured("-c", POLARS_READ, folder))
            runs.append(measured("-m", "qos", "run", folder, memory, "--out", folder / f"result-{repeat}"))
    read, run = best(reads), best(runs)
    ratio, cpu_ratio = run.seconds / read.seconds, run.cpu_seconds / read.cpu_seconds
    print(f"{options.readings:,} readings")
    print(f"Polars reads  {read.seconds:.2f} s  (CPU {read.cpu_seconds:.2f} s)")
    print(f"qos run       {run.seconds:.2f} s  (CPU {run.cpu_seconds:.2f} s)")
    print(f"ratio         {ratio:.1f}  (CPU {cpu_ratio:.1f}); target: under {TARGET_RATIO}")
    print(f"peak memory   {run.gigabytes:.2f} GB; target: under {target_gb:.2f}")
    return 0 if ratio < TARGET_RATIO and run.gigabytes < target_gb else 1


if __name__ == "__main__":
    sys.exit(main())
