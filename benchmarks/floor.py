"""The floor: read every table, times parsed, and write a row for each customer. floor.py FOLDER OUT"""

import sys
from pathlib import Path

import polars as pl

TIMES = {
    "interruptions": ("start", "end"),
    "readings": ("read_on", "issued_at"),
    "commercial": ("opened", "closed"),
    "voltage": ("timestamp",),
}

folder, out = Path(sys.argv[1]), sys.argv[2]
customers = pl.read_csv(folder / "customers.csv", schema_overrides={"customer_id": pl.String})
for file in folder.glob("*.csv"):
    if file.stem in TIMES:
        times = pl.col(TIMES[file.stem]).str.to_datetime("%Y-%m-%d %H:%M:%S")
        pl.scan_csv(file, infer_schema=False).with_columns(times).collect(engine="streaming")
customers.write_parquet(out)
