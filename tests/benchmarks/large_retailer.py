"""A large invented retailer, made quickly: the demo's contracts are really billed, and then copied in SQL.

A copy's bills keep the inputs and the working of the bill that they were copied from, so they are for reading only.
"""

from dataclasses import replace
from datetime import date

from django.db import connection, transaction
from django.db.models import F, Max, Model, QuerySet

from audit.models import Approval, Change
from billing.checklist import data_completeness
from billing.demo import loading
from billing.demo.sites import SITES
from billing.invoices import sales_sums
from billing.models import Draft, Entry, Invoice, InvoicePdf, Mail, OldBill, SalesTally, Upload
from billing.rating import codec
from billing.runs import review
from common import guards
from customers.models import Contract, ContractTerms, Customer, MeterDay, Statement, SupplyPoint, User
from tariffs.rules.months import Month

STAFF = "benchmark"
METER_DAYS = 14


def fill(contracts: int, *, invoiced_months: int, today: date) -> None:
    """Each contract has a customer, a portal user and a supply point. Last month is drafted."""
    month = Month.of(today) - 1
    loading.load(today=today)
    made = data_completeness.refresh(month, today=today)
    if connection.vendor == "sqlite":
        _execute("PRAGMA journal_mode=DELETE")  # A write-ahead log would hold a second copy of everything.
    with transaction.atomic():
        guards.remove()
        _execute("CREATE TEMPORARY TABLE copies (n integer)")
        numbers = range(1, max(2, contracts // len(SITES)))
        _execute("INSERT INTO copies VALUES " + ", ".join(f"({n})" for n in numbers))
        _copy_everything(month - invoiced_months, month)
        guards.install()
        for booked in list(SalesTally.objects.values_list("month", flat=True)):  # As issuing the copies would have.
            sales_sums.keep(booked)
        _work_in_progress(month)
        # The longest that this list gets: no contract's data has arrived.
        awaited = data_completeness.AwaitedData(0, 1, month.first, month.last, readings=False, statement=False)
        ids = Contract.objects.values_list("pk", flat=True)
        made.awaited_json = codec.dump([replace(awaited, contract_id=pk) for pk in ids])
        made.stamp = data_completeness.stamp(today)
        made.save()
    # Autovacuum would analyze PostgreSQL's tables. Nothing does so for SQLite.
    _execute("VACUUM ANALYZE" if connection.vendor == "postgresql" else "PRAGMA journal_mode=WAL")


def _execute(sql: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(sql)


def _highest(model: type[Model], field: str = "pk") -> int:
    return model.objects.aggregate(last=Max(field))["last"]


def _insert(model: type[Model], source: str, **columns: str) -> None:
    """A row for each that `source` gives. It is like the row named `t`, but for these SQL expressions."""
    values = {f.column: f't."{f.column}"' for f in model._meta.fields if not f.primary_key} | columns
    names = ", ".join(f'"{name}"' for name in values)
    _execute(f"INSERT INTO {model._meta.db_table} ({names}) SELECT {', '.join(values.values())} FROM {source}")


def _copy(rows: QuerySet, **columns: str) -> None:
    """Each row once for each `n`."""
    ids = ", ".join(map(str, rows.values_list("pk", flat=True)))
    seeds = f"(SELECT * FROM {rows.model._meta.db_table} WHERE id IN ({ids}))"
    _insert(rows.model, f"copies CROSS JOIN {seeds} t", **columns)


def _copy_everything(first: Month, month: Month) -> None:
    seeds = {model: _highest(model) for model in (Customer, SupplyPoint, Contract, Statement, Invoice)}

    def moved(column: str, model: type[Model]) -> str:
        return f"t.{column} + n * {seeds[model]}"

    def for_each(model: type[Model], like: Model, **columns: str) -> None:
        """A row like this one for each copy `s` in the model's table."""
        seed = f"(SELECT * FROM {like._meta.db_table} WHERE id = {like.pk})"
        _insert(type(like), f"{model._meta.db_table} s CROSS JOIN {seed} t WHERE s.id > {seeds[model]}", **columns)

    def record(model: type[Model], key: str, subject: str, page: str = "") -> None:
        label = model._meta.label_lower
        like = Change.objects.filter(row__startswith=f"{label}:").first()
        row = f"'{label}:' || {key}"
        for_each(model, like, row=row, page=page or row, subject=subject)

    point = {"supply_point_id": moved("supply_point_id", SupplyPoint)}
    contract = moved("contract_id", Contract)
    parties = {"contract_id": contract, "customer_id": contract}  # A copy's customer has the id of its contract.

    number = f"'022' || (1000000000000000000 + {moved('id', SupplyPoint)})"
    _copy(SupplyPoint.objects.all(), id=moved("id", SupplyPoint), number=number)
    number = f"'K-' || (1000000 + {moved('id', Contract)})"
    _copy(Contract.objects.all(), id=moved("id", Contract), number=number, first_billed_month=f"'{first}'")
    for pk, customer in dict(ContractTerms.objects.values_list("contract", "customer")).items():
        own = f"{pk} + n * {seeds[Contract]}"
        names = {"code": f"'C-' || (2000000 + {own})", "name": f"t.name || (3000000 + {own})"}
        _copy(Customer.objects.filter(pk=customer), id=own, **names)
    portal = User.objects.create(username="portal", customer=Customer.objects.get(pk=seeds[Customer]))
    for_each(Customer, portal, username="s.code", email="s.code || '@example.com'", customer_id="s.id")
    _copy(ContractTerms.objects.all(), **parties, **point)

    for stated in first.through(month):
        _copy(Statement.objects.filter(month=stated), **point)
    for day in range(1, METER_DAYS + 1):
        _copy(MeterDay.objects.filter(day=(month - 1).day(day)), **point)

    for invoiced in first.through(month - 1):
        sequence = f"{_highest(Invoice, 'sequence')} + row_number() OVER ()"
        name = f"t.customer_name || (3000000 + {contract})"
        invoices = Invoice.objects.filter(month=invoiced)
        _copy(invoices, **parties, sequence=sequence, total="t.total + n", customer_name=name)
    for_each(Invoice, InvoicePdf.objects.first(), invoice_id="s.id")
    mail = {"key": "'copy:' || s.id", "to": "'C-' || (2000000 + s.customer_id) || '@example.com'"}
    for_each(Invoice, Mail.objects.exclude(invoice=None).first(), invoice_id="s.id", **mail)
    _post_invoices(seeds[Invoice], month)

    # The old system agrees, but for one contract in twenty.
    for index, draft in enumerate(Draft.objects.all()):
        total = (draft.total or 0) + (index == 0)
        OldBill.objects.create(contract=draft.contract, month=month, total=total, kwh=draft.kwh)
    _copy(OldBill.objects.all(), contract_id=contract)
    _copy(Draft.objects.all(), **parties)

    record(Customer, "s.code", "s.code || ' ' || s.name")
    record(Contract, "s.number", "s.number || ' ' || s.site_name")
    owner = "'customers.supplypoint:' || s.supply_point_id"
    record(Statement, "s.supply_point_id || '/' || s.month", "s.supply_point_id || ' ' || s.month", owner)
    record(Invoice, "s.contract_id || '/' || s.month", "'No. ' || s.sequence")


def _post_invoices(after: int, month: Month) -> None:
    """Each is paid on its due date, but for the last month's and one customer in a hundred."""
    copies = f"(SELECT * FROM {Invoice._meta.db_table} WHERE id > {after}) s CROSS JOIN"
    billed, paid = (Entry.objects.filter(kind=kind).first().pk for kind in (Entry.Kind.INVOICE, Entry.Kind.PAYMENT))
    same = {name: f"s.{name}" for name in ("customer_id", "contract_id", "month", "due_date")}
    amounts = {"amount": "s.total", "charge": "s.total", "day": "s.invoice_date", "booked_on": "s.invoice_date"}
    table = Entry._meta.db_table
    _insert(Entry, f"{copies} {table} t WHERE t.id = {billed}", invoice_id="s.id", **same, **amounts)
    settled = f"{copies} {table} t WHERE t.id = {paid} AND s.month < '{month - 1}' AND s.customer_id % 100 <> 0"
    days = {"day": "s.due_date", "booked_on": "s.due_date"}
    _insert(Entry, settled, customer_id="s.customer_id", amount="-s.total", debt_id="NULL", **days)


def _work_in_progress(month: Month) -> None:
    """The drafts of one metering day await approval, and one mail in a thousand has failed."""
    user = User.objects.create(username=STAFF, is_staff=True, is_superuser=True)
    Upload.objects.create(user=user, language="ja", status=Upload.Status.DONE)
    sent = Draft.objects.filter(review.READY, period_start__day=10)
    payload = {"month": str(month), "invoice_date": str((month + 1).day(5)), "count": sent.count(), "yen": 0}
    sent.update(approval=Approval.objects.create(kind="issue", subject=str(month), requested_by=user, payload=payload))
    Mail.objects.alias(rest=F("pk") % 1000).filter(rest=0).update(status=Mail.Status.FAILED)
