"""The chapter done slowly, a row and a day at a time, in fractions. Its figures are typed from the annex."""

from calendar import monthrange
from collections import defaultdict
from datetime import date, datetime, time, timedelta
from fractions import Fraction as F
from math import ceil, floor

from qos.core.business_days import shipped_days_off

HOLIDAYS = {day for days in shipped_days_off().values() for day in days}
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


def timed(event, until):
    """Elapsed time and limit."""
    if event["kind"] in HOURS:
        return F(int((until - event["opened"]).total_seconds()), 3600), HOURS[event["kind"]]
    return business_days(event["opened"], until), DAYS.get(event["kind"], 15)


def is_agreed(event, customer):
    is_t3 = customer["category"].startswith("T3")
    return event["kind"] == "connection_agreed" or (
        event["kind"] in DAYS and is_t3 and event.get("agreed_on")
    )


def plain_fine(event, customer, until, semester):
    """Before any increase."""
    if is_agreed(event, customer):
        cens = CENS[customer["category"]] * CPD_FACTOR * F(CENS_PERCENT[semester - 1], 100)
        return (
            F(event["requested_kw"])
            * F("0.86")
            * 24
            * cens
            * max(0, (until.date() - event["agreed_on"]).days)
        )
    elapsed, limit = timed(event, until)
    if elapsed <= limit:
        return 0
    if event["kind"] in DAYS:
        return F(event["amount"]) / (2 * limit) * (elapsed - limit)
    if event["kind"] in HOURS:
        bill = F(customer.get("monthly_bill", F(customer["annual_kwh"], 12) * MEAN_TARIFF))
        return bill / 5 * ceil((elapsed - limit) / limit)
    return F(event["amount"]) / 2


def key_of(event):
    concept = "connection" if event["kind"] in (*DAYS, "connection_agreed") else event["kind"]
    return event["customer_id"], concept, event["event_id"]


def last_instant(event, cutoff):
    """Hours run up to the cutoff. A day counts once it has begun."""
    return cutoff if event["kind"] in HOURS else cutoff - timedelta(seconds=1)


def counted_until(event, semester, cutoff):
    """When the event's time stops, if it counts in this semester."""
    closed = event["closed"]
    if event["kind"] == "billing_claim":
        until = closed if closed and closed < start_of(semester + 1) else last_instant(event, cutoff)
        if business_days(event["opened"], until) > 15:
            late_before = business_days(event["opened"], start_of(semester) - timedelta(1)) > 15
            return None if late_before else until
    return closed if inside(closed, semester) else None


def event_fines(events, customers, semester, cutoff):
    fines, groups = {}, defaultdict(list)
    for event in events:
        if (until := counted_until(event, semester, cutoff)) is None:
            continue
        kind, customer, key = event["kind"], customers[event["customer_id"]], key_of(event)
        fines[key] = plain_fine(event, customer, until, semester)
        if kind != "connection_agreed" and not (kind in DAYS and customer["category"].startswith("T3")):
            groups[key[1]].append((key, kind, *timed(event, until)))
    for group in groups.values():
        share = F(sum(elapsed <= limit for _, _, elapsed, limit in group), len(group))
        for key, kind, _, limit in group:
            late = [elapsed for _, other, elapsed, _ in group if other == kind and elapsed > limit]
            fines[key] *= 1 + max(0, F("0.95") - share) + (2 if sum(late) > 2 * limit * len(late) else 0)
    return fines


def fines_so_far(events, customers, semester, cutoff):
    return {
        key_of(event): plain_fine(
            event, customers[event["customer_id"]], last_instant(event, cutoff), semester
        )
        for event in events
        if event["closed"] is None and event["kind"] != "billing_claim"
    }


def months_after(day, months):
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def in_breach(reading, earlier, category):
    read, issued = reading["read_on"], reading["issued_at"]
    months, margin = (2, 6) if category in ("T1R", "T1G") else (1, 3)
    previous = max(earlier, key=lambda row: row["read_on"], default=None)
    if previous and abs((read.date() - months_after(previous["read_on"], months)).days) > margin:
        return True
    if issued is None:
        return False
    if reading["estimated"]:
        before = previous and previous["issued_at"]
        return bool(before) and abs((issued.date() - months_after(before, months)).days) > 3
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
