"""Records that are the same in everything but, perhaps, their id."""

import polars as pl

from qos.chapters.interruptions import CUSTOMER_RECORDS, ELEMENT_RECORDS, part_numbers, scan_part
from qos.core.arrays import repeated_values
from qos.results.result import Result


def duplicated_records(result: Result) -> pl.DataFrame:
    """Return every copy, the first included."""
    found = [_repeated(scan_part(result, ELEMENT_RECORDS), "element")]
    for part in part_numbers(result):
        own = _repeated(scan_part(result, CUSTOMER_RECORDS, part), "customer_row")
        ids = pl.Series("customer_id", dtype=pl.String)
        if own.height:
            ids = scan_part(result, "customers", part).select("customer_id").collect().to_series()
        found.append(own.drop("customer_row").with_columns(ids.gather(own["customer_row"])))
    return pl.concat(found, how="diagonal")


def _repeated(records: pl.LazyFrame, target: str) -> pl.DataFrame:
    """Hashes are sorted first, since most files have no repeat and need not be read whole."""
    key = pl.col(target).hash() ^ (pl.col("start").to_physical() * 31 + pl.col("end").to_physical()).hash(1)
    shared = repeated_values(records.select(key).collect().to_series().to_numpy())
    if shared.is_empty():
        return records.clear().collect()
    candidates = records.filter(key.is_in(shared.implode())).collect()
    return candidates.filter(candidates.drop("interruption_id").is_duplicated())
