"""An invented retailer that has billed for years, with one customer that has most of its sites.

Every month is really imported, issued, paid and in part corrected. It is on the tariffs that go back far enough.
"""

import sqlite3
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing
from datetime import date, timedelta
from io import StringIO
from pathlib import Path

from django.core.management import call_command
from django.db import connection
from django.db.models import QuerySet

from audit.trail import Author
from billing import correction_search
from billing.demo.files import DemoFiles, as_csv
from billing.demo.sites import SITES
from billing.imports.files import import_files
from billing.models import Entry, Invoice
from billing.receivables import entries, ledger
from common.halfhours import SLOTS, slot_label
from intake.problems import Refused
from tariffs.rules.months import ONE_DAY, Month, each_day

FIRST = Month(2024, 7)
CHAIN = "CHAIN"
_SITES = [site for site in SITES if site.tariff.startswith("okitama")]
_CORRECTED_ONE_IN = 100
_LATE_ONE_IN = 50


def month_at(age: int) -> Month:
    return FIRST + (age - 1)


def invoice_date(month: Month) -> date:
    return (month + 1).day(5)


def take_in(rows: Iterable[dict[str, object]] | bytes) -> None:
    for outcome in import_files(
        files=[("benchmark.csv", rows if isinstance(rows, bytes) else as_csv(rows))], operator="benchmark"
    ):
        if isinstance(outcome, Refused):
            raise outcome


def run_billing(month: Month, *flags: str, days_later: int = 0) -> None:
    day = invoice_date(month) + timedelta(days=days_later)
    call_command("run_billing", str(month), "--date", str(day), "--no-pdf", *flags, stdout=StringIO())


def invoices_of(month: Month) -> QuerySet[Invoice]:
    return Invoice.objects.live_monthly().filter(month=month).order_by("sequence")


class AgedRetailer:
    def __init__(self, *, contracts: int, chain: int, months: int) -> None:
        self.numbers, self.chain = range(contracts), chain
        self._demo = DemoFiles(month_at(months))
        self._demo.months = FIRST.through(month_at(months))

    def build(self, folder: Path, ages: Collection[int]) -> None:
        """Live through the months. Each age's database is kept as it is just before that month's run."""
        demo = self._demo
        for rows in (demo.issuer(), demo.fuel(), demo.spot(), demo.recurring_lines(), self.contracts()):
            take_in(rows)
        take_in(row for row in demo.unit_prices() if row["kind"] != "adjustment")
        for age, month in enumerate(demo.months, 1):
            take_in(self._statements(month, self.numbers))
            take_in("\n".join(self._readings(month)).encode())
            correction_search.search()
            if age in ages:
                _keep(folder / str(age))
            if age < max(ages):
                run_billing(month, "--issue")
                self._correct_some(month, age)
                self._pay(month, age)

    def contracts(self) -> Iterator[dict[str, object]]:
        for n in self.numbers:
            site, code = _SITES[n % len(_SITES)], CHAIN if n < self.chain else f"C{n:06d}"
            yield {
                "contract_no": _number(n),
                "customer_code": code,
                "customer_name": f"架空商事{code}株式会社",
                "postal_code": "000-0000",
                "address": "山形県架空市",
                "email": f"{code.lower()}@example.com",
                "supply_point": _point(n),
                "effective_from": _first_day(site.metering_day, FIRST),
                "tariff": site.tariff,
                "voltage_kv": 6,
                "metering_day": site.metering_day,
                **site.columns,
            }

    def _statements(self, month: Month, numbers: Iterable[int], better_by: int = 0) -> Iterator[dict[str, object]]:
        for n in numbers:
            yield {"supply_point": _point(n), "month": month, "power_factor": 88 + (n + month.number) % 11 + better_by}

    def _readings(self, month: Month) -> Iterator[str]:
        """Sites of one kind share a shape, but no two have the same size."""
        yield ",".join(["supply_point", "date", *map(slot_label, range(SLOTS))])
        for place, site in enumerate(_SITES):
            days = each_day(_first_day(site.metering_day, month), _first_day(site.metering_day, month + 1) - ONE_DAY)
            loads = {day: list(self._demo.load(site, day)) for day in days}
            for n in self.numbers[place :: len(_SITES)]:
                for day, load in loads.items():
                    tenths = (value * (1000 - n % 500) // 1000 for value in load)
                    yield ",".join([_point(n), str(day), *(f"{value // 10}.{value % 10}" for value in tenths)])

    def _correct_some(self, month: Month, age: int) -> None:
        if wrong := self.numbers[age % _CORRECTED_ONE_IN :: _CORRECTED_ONE_IN]:
            take_in(self._statements(month, wrong, better_by=1))
            run_billing(month, "--issue", "--correct", *(f"--contract={_number(n)}" for n in wrong), days_later=3)

    def _pay(self, month: Month, age: int) -> None:
        """Each invoice is paid on its own. Most are on time, and the others bear interest."""
        paid = []
        for n, billed in enumerate(Entry.objects.filter(invoice__in=invoices_of(month)), age):
            day = billed.due_date + timedelta(days=-10 if n % _LATE_ONE_IN else 9)
            paid.append(entries.payment(billed.customer_id, day=day, yen=billed.amount, method="transfer", debt=billed))
        ledger.post(sorted(paid, key=lambda entry: entry.day), Author("benchmark"))


def _keep(folder: Path) -> None:
    folder.mkdir()
    with closing(sqlite3.connect(connection.settings_dict["NAME"])) as database:
        database.execute("VACUUM INTO ?", [str(folder / "kenshin.sqlite3")])


def _first_day(metering_day: int, month: Month) -> date:
    return month.first if metering_day == 1 else (month - 1).day(metering_day)


def _number(n: int) -> str:
    return f"K{n:06d}"


def _point(n: int) -> str:
    return f"021{n:019d}"
