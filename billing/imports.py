"""Recognising a set of files, and importing them in the order in which they depend on each other."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from operator import itemgetter
from pathlib import Path
from typing import IO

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
from billing.grid import placing
from billing.grid.confirmed import CONFIRMED_USE
from billing.grid.messages import grid_message
from billing.grid.provisional import PROVISIONAL_VALUES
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
from intake.workbooks import is_workbook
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
_CONTRACTS = placing.after(CONTRACTS)
_OWN_PRICES = (CONTRACT_PRICES, RECURRING_LINES)
_METERING = (CONFIRMED_USE, STATEMENTS, REGISTERS, READINGS, PROVISIONAL_VALUES)
_BANK = (BANK_ACCOUNTS, PAYERS, DEBIT_RESULT, TRANSFER_NOTICE, STATEMENT, PAYMENTS)
IMPORTERS = {
    importer.layout.kind: importer
    for importer in (ISSUER, *_PRICES, _CONTRACTS, *_OWN_PRICES, *_METERING, OLD_BILLS, OPENING_BALANCES, *_BANK)
}
NEED_APPROVAL = {importer.layout.kind for importer in (ISSUER, *_PRICES, *_OWN_PRICES, OPENING_BALANCES, BANK_ACCOUNTS)}
"""When they come through the admin."""
TABLES = {kind: each.layout for kind, each in IMPORTERS.items() if each.layout.columns}

Content = bytes | Path | IO[bytes]
"""A stream must be seekable, and is left open."""


def _bank_file(name: str, file: IO[bytes]) -> Source | None:
    opening = opening_of(file)
    for layout in (each.layout for each in IMPORTERS.values()):
        if isinstance(layout, RecordLayout) and layout.opens(opening):
            return RecordFile(name=name, file=file, layout=layout)
    if cause := zengin.why_unread(opening):
        raise Refused(name, [Problem(cause)])
    return None


_NOT_TABLES: tuple[Callable[[str, IO[bytes]], Source | None], ...] = (grid_message, _bank_file)
"""Each gives None for a file of another format. A source's layout is that of one of the importers."""


def recognise(name: str, file: IO[bytes], answers: Mapping[str, str] | None = None) -> Source:
    """Raises Refused. Only a table of readings takes the answers."""
    name = cells.printable(name)
    for recogniser in () if is_workbook(file) else _NOT_TABLES:
        file.seek(0)
        if source := recogniser(name, file):
            return source
    table = Table(name=name, file=file, layouts=list(TABLES.values()))
    if answers and table.layout.kind == READINGS.layout.kind:
        table.answers = answers
    return table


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


@contextmanager
def _recognised(name: str, content: Content, answers: Mapping[str, str] | None) -> Iterator[Source]:
    """Raises Refused."""
    with ExitStack() as stack:
        try:
            opened = stack.enter_context(content.open("rb")) if isinstance(content, Path) else content
            yield recognise(name, BytesIO(opened) if isinstance(opened, bytes) else opened, answers)
        except OSError as error:
            cause = _("The file cannot be read: %(error)s") % {"error": error.strerror or error}
            raise Refused(cells.printable(name), [Problem(cause)]) from error


def import_files(
    *,
    files: Sequence[tuple[str, Content]],
    operator: str,
    user_id: int | None = None,
    answers: Mapping[str, str] | None = None,
    on_progress: Callable[[str, int], None] = lambda name, percent: None,
) -> Iterator[Accepted | Refused]:
    """Import each (name, content) in a transaction of its own. Files of one kind keep the order given."""
    ordered = [(0, *files[0])] if len(files) == 1 else []
    for name, content in () if ordered else files:  # One is open at a time, so each is recognised again in its turn.
        try:
            with _recognised(name, content, answers) as table:
                ordered.append((import_order(table), name, content))
        except Refused as refusal:
            yield refusal
    for _order, name, content in sorted(ordered, key=itemgetter(0)):
        try:
            with _recognised(name, content, answers) as table:
                importer = IMPORTERS[table.layout.kind]
                table.on_progress = partial(on_progress, table.name)
                table.on_progress(0)
                record, is_new = import_table(table=table, importer=importer, operator=operator, user_id=user_id)
        except Refused as refusal:
            yield refusal
        else:
            yield Accepted(table.name, record, is_new)
