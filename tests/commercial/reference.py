"""The chapter done slowly, a row and a day at a time, in fractions. Its figures are typed from the annex."""

from calendar import monthrange
from collections import defaultdict
from datetime import date, datetime, time, timedelta
from fractions import Fraction as F
from math import ceil, floor

import holidays

HOLIDAYS = holidays.AR()
CPD_FACTOR, MEAN_TARIFF = 2, 5
DAYS = {"connection": 5, "meter_reinstall": 1, "connection_overhead": 15, "connection_underground": 30}
HOURS = {"reconnection": 24, "wrongful_suspension": 4}
CENS = {"T1R": 21, "T1G": 21, "T1AP": 21, "T2": 34, "T3BT": 34, "T3MT": 41, "T3AT": 41}
CENS_PERCENT = [10, 10, 20, 20, 40, 40, 80, 80, 100, 100]
PERIODICITY_KWH = {"T1R": 100, "T1G": 150, "T1AP": 150, "T2": 200, "T3BT": 500, "T3MT": 500, "T3AT": 500}


def start_of(semester):
    return datetime(2017 + (semester - 1) // 2, 3 if semester % 2 else 9, 1)


def inside(moment, semester):
    return moment is not None and start_of(semester) <= moment < start_of(semester + 1)


def in_centavos(fines):
    rounded = {key: floor(pesos * 100 + F(1, 2)) for key, pesos in fines.items()}
    return {key: centavos for key, centavos in rounded.items() if centavos}


def business_days(opened, closed):
    days = (opened.date() + timedelta(n + 1) for n in range((closed.date() - opened.date()).days))
    return sum(day.weekday() < 5 and day not in HOLIDAYS for day in days)


def timed(event):
    """Elapsed time and limit."""
    if event["kind"] in HOURS:
        return F(int((event["closed"] - event["opened"]).total_seconds()), 3600), HOURS[event["kind"]]
    return business_days(event["opened"], event["closed"]), DAYS.get(event["kind"], 15)


def event_fines(events, customers, semester):
    fines, groups = {}, defaultdict(list)
    for event in (event for event in events if inside(event["closed"], semester)):
        kind, customer = event["kind"], customers[event["customer_id"]]
        concept = "connection" if kind in DAYS or kind == "connection_agreed" else kind
        key = (event["customer_id"], concept, event["event_id"])
        if kind == "connection_agreed":
            cens = CENS[customer["category"]] * CPD_FACTOR * F(CENS_PERCENT[semester - 1], 100)
            late = max(0, (event["closed"].date() - event["agreed_on"]).days)
            fines[key] = F(event["requested_kw"]) * F("0.86") * 24 * cens * late
            continue
        elapsed, limit = timed(event)
        if elapsed <= limit:
            fines[key] = 0
        elif kind in DAYS:
            fines[key] = F(event["amount"]) / (2 * limit) * (elapsed - limit)
        elif kind in HOURS:
            bill = F(customer.get("monthly_bill", F(customer["annual_kwh"], 12) * MEAN_TARIFF))
            fines[key] = bill / 5 * ceil((elapsed - limit) / limit)
        else:
            fines[key] = F(event["amount"]) / 2
        if not (kind in DAYS and customer["category"].startswith("T3")):
            groups[concept].append((key, kind, elapsed, limit))
    for group in groups.values():
        share = F(sum(elapsed <= limit for _, _, elapsed, limit in group), len(group))
        for key, kind, _, limit in group:
            late = [elapsed for _, other, elapsed, _ in group if other == kind and elapsed > limit]
            fines[key] *= 1 + max(0, F("0.95") - share) + (2 if sum(late) > 2 * limit * len(late) else 0)
    return fines


def months_after(day, months):
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def in_breach(reading, earlier, category):
    read, issued = reading["read_on"], reading["issued_at"]
    months, margin = (2, 6) if category in ("T1R", "T1G") else (1, 3)
    if (
        earlier
        and abs((read.date() - months_after(max(row["read_on"] for row in earlier), months)).days) > margin
    ):
        return True
    if reading["estimated"] or issued is None:
        return False
    if read.time() == time() or issued.time() == time():
        return (issued.date() - read.date()).days > 1
    return issued - read > timedelta(hours=24)


def reading_fines(readings, customers, semester):
    fines, breaches = {}, {}
    current = [row for row in readings if inside(row["read_on"], semester)]
    for reading in current:
        who, read = reading["customer_id"], reading["read_on"]
        category = customers[who]["category"]
        earlier = [row for row in readings if row["customer_id"] == who and row["read_on"] < read]
        if in_breach(reading, earlier, category):
            breaches[who, "periodicity", str(read.date())] = PERIODICITY_KWH[category] * MEAN_TARIFF
        before = sum(row["estimated"] and row["read_on"].year == read.year for row in earlier)
        if reading["estimated"] and before >= (1 if category in ("T1R", "T1G") else 2):
            peers = [
                row["estimated"]
                for row in readings
                if customers[row["customer_id"]]["category"] == category
                and row["read_on"].year == read.year
                and row["read_on"] < start_of(semester + 1)
            ]
            uplift = 1 + max(0, F(sum(peers), len(peers)) - F("0.02"))
            fines[who, "estimated_billing", str(read.date())] = F(reading["amount"]) * F("0.3") * uplift
    for key, pesos in breaches.items():
        fines[key] = pesos * (1 + max(0, F("0.95") - F(len(current) - len(breaches), len(current))))
    return fines


def attention_fines(visits, calls, semester):
    fines = {}
    for visit in visits:
        if inside(visit["arrived"], semester) and visit["served"] - visit["arrived"] > timedelta(minutes=30):
            fines[None, "office", f"{visit['office']}/{visit['arrived'].date()}"] = 30_000 * MEAN_TARIFF
    for day in calls:
        answered = min(day["operator"] + day["ivr"], 80_000)
        if inside(day["date"], semester) and answered and F(day["operator"], answered) < F(1, 4):
            fines[None, "call_center", str(day["date"].date())] = 30_000 * MEAN_TARIFF
    return fines
