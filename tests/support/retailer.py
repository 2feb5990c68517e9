"""An invented retailer for tests, built the way a real one is: from files."""

import csv
import io
from datetime import date

from billing.imports.files import import_files
from billing.models import Run
from billing.runs import month_end
from common.halfhours import SLOTS, slot_label
from intake.problems import Refused
from tariffs.rules.months import Month, each_day

JULY = Month(2026, 7)
ISSUER = {
    "issuer_name": "架空電力株式会社",
    "registration_no": "T9000000000000",
    "address": "山形県架空市一丁目1-1",
    "bank_account": "架空銀行 本店 普通 0000000",
}


def table(*rows):
    """CSV bytes from dicts."""
    out = io.StringIO()
    writer = csv.DictWriter(out, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(rows)
    return out.getvalue().encode()


def load(*contents):
    """Import these files, and raise if one is refused."""
    outcomes = list(import_files(files=[(f"{n}.csv", data) for n, data in enumerate(contents, 1)], operator="test"))
    for outcome in outcomes:
        if isinstance(outcome, Refused):
            raise outcome
    return outcomes


def point(site=1):
    return f"021{site:019d}"


def contract(site=1, **columns):
    return {
        "contract_no": f"K{site}",
        "customer_code": f"C{site}",
        "customer_name": f"架空商事{site}株式会社",
        "site_name": f"第{site}工場",
        "supply_point": point(site),
        "effective_from": "2026-07-01",
        "tariff": "okitama-commercial",
        "voltage_kv": 6,
        "metering_day": 1,
        "contract_kw": 100,
        **columns,
    }


def statement(site=1, month=JULY, **columns):
    return {"supply_point": point(site), "month": month, "power_factor": 95, **columns}


def readings(site=1, first=JULY.first, last=JULY.last, kwh=10):
    """A row for each day. `kwh` is every half hour's value, or a function of the day and the slot."""
    value = kwh if callable(kwh) else lambda day, slot: kwh
    return [
        {"supply_point": point(site), "date": day, **{slot_label(slot): value(day, slot) for slot in range(SLOTS)}}
        for day in each_day(first, last)
    ]


def adjustment(first=JULY, last=JULY, yen="-8.00", scheme="okitama-2024"):
    return {"kind": "adjustment", "applies_to": scheme, "from_month": first, "to_month": last, "yen_per_kwh": yen}


# 電気標準約款 別表4(5), 業務用電力, for 10 kWh in each of July's 1,488 half hours:
#   basic       2,030 × 100 kW × (185 − 95)/100 = 182,700
#   energy      31.67 × 14,880 kWh             = 471,249.60
#   adjustment  −8.00 × 14,880                 = −119,040      floored sum 534,909
#   surcharge   floor(4.18 × 14,880)           = 62,198
JULY_TOTAL = 597_107
JULY_TAX = 54_282


def ready_for_july(sites=1):
    """Contracts K1, K2, … with every input for July 2026. Each comes to JULY_TOTAL."""
    numbers = range(1, sites + 1)
    load(
        table(ISSUER),
        table(adjustment()),
        table(*map(contract, numbers)),
        table(*map(statement, numbers)),
        table(*(row for site in numbers for row in readings(site))),
    )


def run(month=JULY, *, issue=True, invoice_date=None, **scope):
    invoice_date = invoice_date or date((month + 1).year, (month + 1).number, 5)
    record = Run.objects.create(month=month, invoice_date=invoice_date, issue=issue, operator="test", **scope)
    month_end.execute(record)
    return record
