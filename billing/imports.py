"""Recognising a set of files, and importing them in the order in which they depend on each other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.accounting.opening import OPENING_BALANCES
from billing.bank import zengin
from billing.bank.customer_files import BANK_ACCOUNTS, PAYERS
from billing.bank.debit_results import DEBIT_RESULT
from billing.bank.payments_csv import PAYMENTS
from billing.bank.transfer_files import STATEMENT, TRANSFER_NOTICE
from billing.desk.parallel_run import OLD_BILLS
from billing.models import Issuer
from customers.contract_import import CONTRACTS
from customers.metering.readings import READINGS
from customers.metering.registers import REGISTERS
from customers.metering.statements import STATEMENTS
from customers.price_import import CONTRACT_PRICES, RECURRING_LINES
from intake import cells
from intake.importing import Importer, import_table
from intake.layouts import Column, Layout
from intake.models import ImportedFile
from intake.problems import Problem, Refused
from intake.records import RecordFile, RecordLayout, opening_of
from intake.sources import Source
from intake.tables import Row, Table
from intake.writing import Import
from tariffs.importers import FUEL_PRICES, SPOT_PRICES, UNIT_PRICES


def _write_issuer(job: Import, rows: list[Row]) -> None:
    values = {name.removeprefix("issuer_"): value or "" for name, value in rows[0].values.items()}
    issuer = job.put(Issuer.objects.first() or Issuer(), values, rows[0], columns={"name": "issuer_name"})
    job.save()
    if warning := issuer.warning():
        job.notice(warning)


def _registration_no(cell: str) -> str:
    return cells.code(cell).upper().replace("-", "").replace(" ", "")


ISSUER = Importer(
    Layout(
        "issuer",
        gettext_lazy("issuer"),
        (
            Column("issuer_name", "事業者名", cells.text, required=True),
            Column("registration_no", "登録番号", _registration_no, required=True),
            Column("postal_code", "郵便番号", cells.code),
            Column("address", "住所", cells.text, required=True),
            Column("phone", "電話番号", cells.code),
            Column("bank_account", "振込先", cells.text, required=True),
        ),
    ),
    lambda table: table.distinct(table.rows(), lambda row: "the one issuer"),
    _write_issuer,
)

_PRICES = (FUEL_PRICES, UNIT_PRICES, SPOT_PRICES)
_OWN_PRICES = (CONTRACT_PRICES, RECURRING_LINES)
_METERING = (STATEMENTS, REGISTERS, READINGS)
_BANK = (BANK_ACCOUNTS, PAYERS, DEBIT_RESULT, TRANSFER_NOTICE, STATEMENT, PAYMENTS)
IMPORTERS = {
    importer.layout.kind: importer
    for importer in (ISSUER, *_PRICES, CONTRACTS, *_OWN_PRICES, *_METERING, OLD_BILLS, OPENING_BALANCES, *_BANK)
}
NEED_APPROVAL = {importer.layout.kind for importer in (ISSUER, *_PRICES, *_OWN_PRICES, OPENING_BALANCES, BANK_ACCOUNTS)}
"""When they come through the admin."""
TABLES = {kind: each.layout for kind, each in IMPORTERS.items() if not isinstance(each.layout, RecordLayout)}


def recognise(name: str, data: bytes) -> Source:
    """Raises Refused."""
    name, opening = cells.printable(name), opening_of(data)
    for layout in (each.layout for each in IMPORTERS.values()):
        if isinstance(layout, RecordLayout) and layout.opens(opening):
            return RecordFile(name=name, data=data, layout=layout)
    if cause := zengin.why_unread(opening):
        raise Refused(name, [Problem(cause)])
    return Table(name=name, data=data, layouts=list(TABLES.values()))


def import_order(table: Source) -> int:
    return list(IMPORTERS).index(table.layout.kind)


@dataclass(frozen=True)
class Accepted:
    name: str
    record: ImportedFile
    is_new: bool

    def summary(self) -> str:
        record = self.record
        if not self.is_new:
            when = f"{timezone.localtime(record.imported_at):%Y-%m-%d %H:%M}"
            return _("%(name)s: nothing changed. The same content was imported at %(when)s as %(earlier)s.") % {
                "name": self.name,
                "when": when,
                "earlier": record.name,
            }
        return _("%(name)s (%(kind)s): %(added)d added, %(replaced)d replaced, %(unchanged)d unchanged.") % {
            "name": self.name,
            "kind": IMPORTERS[record.kind].layout.title,
            "added": record.added,
            "replaced": record.replaced,
            "unchanged": record.unchanged,
        }

    def notices(self) -> list[str]:
        return [f"{self.name}: {notice}" for notice in self.record.notices] if self.is_new else []


def import_files(
    *, files: Sequence[tuple[str, bytes]], operator: str, user_id: int | None = None
) -> Iterator[Accepted | Refused]:
    """Import each (name, content) in a transaction of its own. Files of one kind keep the order given."""
    tables = []
    for name, data in files:
        try:
            tables.append((recognise(name, data), data))
        except Refused as refusal:
            yield refusal
    for table, data in sorted(tables, key=lambda pair: import_order(pair[0])):
        importer = IMPORTERS[table.layout.kind]
        try:
            record, is_new = import_table(table=table, data=data, importer=importer, operator=operator, user_id=user_id)
        except Refused as refusal:
            yield refusal
        else:
            yield Accepted(table.name, record, is_new)
