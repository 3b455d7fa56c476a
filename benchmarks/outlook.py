"""`qos outlook` against the run that made its result: outlook.py [--customers N] [--forms element customer]

The semester is worked out a week before its end, in a storm: one outage in a hundred is still open, and force
majeure is invoked for one in twenty. The outlook should take at most the run's time.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from measuring import best, measured

AS_OF = "2021-02-22 12:00:00"
# It runs apart, so that this process stays small.
STORM = f"""
import sys
from pathlib import Path
import polars as pl

folder = Path(sys.argv[1])
number, start = pl.col("interruption_id"), pl.col("start")
still_open = number % 100 == 1
since = pl.lit("{AS_OF}").str.to_datetime() - pl.duration(hours=number // 100 % 30 + 1)
pl.scan_csv(folder / "interruptions.csv").with_columns(
    start=pl.when(still_open).then(since.dt.strftime("%F %T")).otherwise(start),
    end=pl.when(~still_open).then("end"),
    force_majeure=pl.when(number % 20 == 0).then(pl.lit("invoked")),
).sink_csv(folder / "storm.tmp")
(folder / "storm.tmp").replace(folder / "interruptions.csv")
"""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, default=3_300_000)
    parser.add_argument("--forms", nargs="+", default=["element", "customer"])
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    print(f"{'records by':<12}{'command':<10}{'seconds':>9}{'CPU s':>8}{'GB':>6}{'× run':>7}{'× CPU':>7}")
    verdicts = []
    for form in given.forms:
        with tempfile.TemporaryDirectory() as scratch:
            folder, result = Path(scratch, "semester"), Path(scratch, "result")
            measured(Path(__file__).with_name("distributor.py"), folder, given.customers, form)
            measured("-c", STORM, folder)
            commands = {
                "run": (folder, "--as-of", AS_OF, "--out", result, "--overwrite"),
                "outlook": (result,),
            }
            taken = {
                name: best([measured("-m", "qos", name, *words) for _ in range(given.repeats)])
                for name, words in commands.items()
            }
        for name, (seconds, cpu_seconds, gigabytes) in taken.items():
            ratios = f"{seconds / taken['run'].seconds:>7.2f}{cpu_seconds / taken['run'].cpu_seconds:>7.2f}"
            print(
                f"{form:<12}{name:<10}{seconds:>9.1f}{cpu_seconds:>8.1f}{gigabytes:>6.2f}{ratios}", flush=True
            )
        verdicts.append(taken["outlook"].seconds <= taken["run"].seconds)
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
