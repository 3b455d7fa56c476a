"""The baseline: the interruption bonus alone, in DuckDB window functions, with no validation.

baseline.py FOLDER OUT.parquet, for a folder that distributor.py wrote.
"""

import sys
import tomllib
from pathlib import Path

import duckdb

COLUMN, CPD_FACTOR = 8 - 1, 1.8342
PACK = tomllib.loads((Path(__file__).parents[1] / "qos/core/rules/interruptions.toml").read_text("utf-8"))
LAW = {name: parameter["value"] for name, parameter in PACK.items()}

folder, out = sys.argv[1:3]
db = duckdb.connect()
db.execute("set enable_progress_bar = false")
db.execute("create table cat(category text, f int, t int, cens double, k int[], cum int[])")
for category, curve in LAW["load_curves"].items():
    k = [round(it * 100) for it in curve]
    limits = [LAW["count_limits"][category][COLUMN], LAW["hours_limits"][category][COLUMN] * 3600]
    by_hour = [sum(k[:hour]) * 3600 for hour in range(24)]
    db.execute(
        "insert into cat values (?,?,?,?,?,?)",
        [category, *limits, LAW["cens"][category] * CPD_FACTOR, k, by_hour],
    )
db.execute("create table path(area text, saifi double, saidi double)")
paths = [[area, path[COLUMN], LAW["saidi_paths"][area][COLUMN]] for area, path in LAW["saifi_paths"].items()]
db.executemany("insert into path values (?,?,?)", paths)
bands = [round(row[COLUMN] * 100) for row in LAW["cens_factors"]]

db.execute("create table c as from read_csv(?, types={'customer_id': 'text'})", [f"{folder}/customers.csv"])
with Path(folder, "interruptions.csv").open() as file:
    by_element = "element" in file.readline()
source = f"""(select *, epoch(start)::bigint s, epoch("end")::bigint e
    from read_csv('{folder}/interruptions.csv' {"" if by_element else ", types={'customer_id': 'text'}"})
    where cause <> 'external')"""
if by_element:
    source += """ join (unpivot (select customer_id, lv_feeder, transformer, mv_feeder, substation from c)
        on lv_feeder, transformer, mv_feeder, substation into name level value element) using (element)"""
db.execute(f"""
create macro w(x, k, cum) as
    x // 86400 * 8640000 + cum[x % 86400 // 3600 + 1] + x % 3600 * k[x % 86400 // 3600 + 1];
create table o as
with a as (select customer_id, s, e, coalesce(s > max(e) over (partition by customer_id order by s, e
               rows between unbounded preceding and 1 preceding), true)::int fresh from {source}),
b as (select *, sum(fresh) over (partition by customer_id order by s, e) g from a),
m as (select customer_id, min(s) s, max(e) e from b group by customer_id, g)
select * from m
where e - s > 180 and s >= epoch(timestamp '2020-09-01') and s < epoch(timestamp '2021-03-01');
copy (
with n as (select area, count(*) n from c group by area),
ar as (select area, .7 * sum(e - s) / 3600 / n / saidi + .3 * count(*) / n / saifi factor
       from o join c using (customer_id) join n using (area) join path using (area)
       group by area, n, saidi, saifi),
r as (select customer_id, category, s, e, f, t, row_number() over win i,
        coalesce(bool_or(e - s > t) over (win rows between unbounded preceding and 1 preceding), false) hit
      from o join c using (customer_id) join cat using (category)
      window win as (partition by customer_id order by s)),
p as (select customer_id, category, e, case when i > f or hit then s else s + t end s
      from r where i > f or hit or e - s > t),
x as (select customer_id, sum((w(e, k, cum) - w(s, k, cum)) * {bands}[least((e - s - 1) // 18000, 9) + 1]) ws
      from p join cat using (category) group by customer_id)
select customer_id, round(annual_kwh / 31536000 * ws / 10000 * cens * factor, 2) amount
from x join c using (customer_id) join cat using (category) join ar using (area)
) to '{out}'""")
