"""Chapter 3, a customer and a minute at a time, in fractions. It shares no code with the engine."""

from collections import Counter, defaultdict
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import groupby
from math import floor

from tests.interruptions import annex

MINUTE, HOUR, DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)


def semester_start(number):
    return datetime(2017 + (number - 1) // 2, 3 if number % 2 else 9, 1)


def minutes(record):
    return [record["start"] + n * MINUTE for n in range((record["end"] - record["start"]) // MINUTE)]


def runs(instants, step):
    ordered = sorted(set(instants))
    return [[it for _, it in run] for _, run in groupby(enumerate(ordered), lambda p: p[1] - p[0] * step)]


def outages(records):
    return [run for run in runs((m for record in records for m in minutes(record)), MINUTE) if len(run) > 3]


def in_force(row, instant):
    return (row.get("valid_from") or datetime.min) <= instant < (row.get("valid_to") or datetime.max)


def reaches(record, rows):
    """`rows` are one customer's."""
    elements = [
        row[level] for row in rows if in_force(row, record["start"]) for level in ("lv_feeder", "substation")
    ]
    return record.get("customer_id") == rows[0]["customer_id"] or record.get("element") in elements


def served(roster, semester):
    """By customer, all their rows and the last one that touches the semester; nothing of the others."""
    start, end, found = semester_start(semester), semester_start(semester + 1), {}
    for row in sorted(roster, key=lambda row: row.get("valid_from") or datetime.min):
        if max(row.get("valid_from") or start, start) < min(row.get("valid_to") or end, end):
            found[row["customer_id"]] = (
                [other for other in roster if other["customer_id"] == row["customer_id"]],
                row,
            )
    return found


def is_global(record, stage):
    ruling = record["force_majeure"]
    if stage == "final":
        outside = record["cause"] == "customer" or (record["cause"] == "external" and ruling != "rejected")
        return not outside and ruling != "accepted"
    return record["cause"] not in ("external", "customer") and ruling is None


def detected_periods(seen, exclusions, least_customers, least_days):
    def days_out(records):
        if exclusions == "enre":
            return {minute.date() for outage in outages(records) for minute in outage}
        return {minute.date() for record in records for minute in minutes(record)}

    out = Counter(day for records in seen.values() for day in days_out(records))
    days = [day for day, count in out.items() if count >= least_customers]
    return [run for run in runs(days, DAY) if len(run) >= least_days]


def excused_ids(seen, booked, weather_rows):
    excused = set()
    for event in {r["weather_event"] for records in seen.values() for r in records} - {None}:
        pairs = [(who, r) for who, records in seen.items() for r in records if r["weather_event"] == event]
        first = min(r["start"] for _, r in pairs)
        pairs = [(who, r) for who, r in pairs if r["start"] - first < DAY]
        longest = defaultdict(timedelta)
        for who, record in pairs:
            longest[who] = max(longest[who], record["end"] - record["start"])
        within = any(first.date() in period[1:] for period in booked)
        for low, high, milestones in weather_rows:
            if low <= len(longest) <= high and not within:
                for hours, share in milestones:
                    if sum(it <= hours * HOUR for it in longest.values()) < Fraction(share) * len(longest):
                        break
                    excused |= {
                        r["interruption_id"] for _, r in pairs if r["end"] - r["start"] <= hours * HOUR
                    }
    return excused


def valued_minutes(interruptions, category, semester, reading):
    """Σ K, and Σ K × CENS factor, over the penalised minutes."""
    column, limit = annex.K_COLUMNS.index(category), annex.HOURS_LIMIT[category][semester - 1] * 60
    weighted = valued = clock = 0
    broken = False
    for number, whole in enumerate(interruptions, 1):
        broken |= number > annex.COUNT_LIMIT[category][semester - 1]
        penalised = whole if broken else whole[limit:]
        broken |= bool(penalised)
        for minute in penalised:
            clock += 1
            length = {"penalised": len(penalised), "whole": len(whole), "cumulative": clock}[reading]
            weighted += annex.K[minute.hour][column]
            valued += (
                annex.K[minute.hour][column] * annex.CENS_PERCENT[min((length - 1) // 300, 9)][semester - 1]
            )
    return weighted, Fraction(valued) / 100


def close(roster, records, *, semester, stage, readings, declared, cpd, extraordinary_from, weather_rows):
    """The ledger as {(customer, concept): centavos}, each area's indicators, and each customer's figures.

    `declared` has the days of each stated period. Contingent amounts stand under the concept "contingent".
    """

    def counted(some):
        return [
            it for it in outages(some) if semester_start(semester) <= it[0] < semester_start(semester + 1)
        ]

    people, exclusions = served(roster, semester), readings["extraordinary_exclusions"]
    customers = [principal for _, principal in people.values()]
    seen = {
        who: [r for r in records if reaches(r, rows) and is_global(r, stage)]
        for who, (rows, _) in people.items()
    }
    compensable = {
        who: [r for r in some if exclusions == "annex" or r["cause"] != "works"] for who, some in seen.items()
    }
    booked, stated = declared or [], {day for period in declared or [] for day in period}
    waiting = [
        run for run in detected_periods(compensable, exclusions, *extraordinary_from) if not stated & set(run)
    ]
    if declared == []:
        waiting = []
    if readings["extraordinary_periods"] == "detected":
        booked, waiting = booked + waiting, []
    excused = excused_ids(seen, booked, weather_rows)
    globally = {who: counted(some) for who, some in seen.items()}
    areas, pesos, figures = {}, {}, {}
    for area in {c["area"] for c in customers}:
        members = [globally[c["customer_id"]] for c in customers if c["area"] == area]
        saifi = Fraction(sum(map(len, members)), len(members))
        saidi = Fraction(sum(len(it) for member in members for it in member), 60 * len(members))
        saifi_path, saidi_path = (path[semester - 1] for path in annex.PATHS[area])
        areas[area] = (
            saifi,
            saidi,
            Fraction(7, 10) * saidi / saidi_path + Fraction(3, 10) * saifi / saifi_path,
        )
    for customer in customers:
        who, category = customer["customer_id"], customer["category"]
        own = counted(r for r in seen[who] if r["cause"] != "works" and r["interruption_id"] not in excused)
        weighted, valued = valued_minutes(own, category, semester, readings["cens_band"])
        per_minute = Fraction(str(customer["annual_kwh"])) / 525_600
        figures[who] = (len(own), Fraction(sum(map(len, own)), 60), per_minute * weighted)
        pesos[who, "interruptions"] = (
            per_minute * valued * annex.CENS[category] * cpd * areas[customer["area"]][2]
        )
        for concept, periods in (("extraordinary", booked), ("contingent", waiting)):
            kwh = sum(
                30 if len(outage) <= 24 * 60 else 50 if len(outage) <= 48 * 60 else 70
                for outage in counted(compensable[who])
                if any(outage[0].date() in period for period in periods)
                and len(outage) >= annex.EXTRAORDINARY_HOURS[semester - 1] * 60
            )
            pesos[who, concept] = kwh * 21 * cpd if category == "T1R" else 0
    centavos = {key: floor(amount * 100 + Fraction(1, 2)) for key, amount in pesos.items()}
    return {key: amount for key, amount in centavos.items() if amount}, areas, figures
