"""The file of an earlier system's balances, and what can be checked in it without the database."""

from functools import partial

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.receivables.entries import MOST_YEN
from customers.codes import CONTRACT_NUMBER, CUSTOMER_CODE
from intake import cells
from intake.layouts import Column, Layout
from intake.tables import Row, Table
from tariffs.fields import month_cell

KINDS = {"invoice": "未収", "credit": "前受", "deposit": "保証金"}
_WORDS = {word: kind for kind, japanese in KINDS.items() for word in (kind, japanese)}
_TOTALS = {word: f"{kind}_total" for kind, japanese in KINDS.items() for word in (f"{kind}_total", f"{japanese}合計")}
_NAMING = ("customer_code", "old_number", "arose_on")
_DETAILS = ("contract_no", "month", "due_date", "charge", "surcharge")
_LONGEST_NUMBER = 100
_naming_column = partial(Column, required=True, may_be_blank=True)  # Blank in a row of control totals.

LAYOUT = Layout(
    "opening_balances",
    gettext_lazy("opening balances"),
    (
        Column("balance_kind", "残高区分", cells.choice(_WORDS | _TOTALS), required=True),
        _naming_column("customer_code", "お客さま番号", CUSTOMER_CODE, aliases=("お客様番号", "顧客コード")),
        _naming_column("old_number", "旧伝票番号", cells.code),
        _naming_column("arose_on", "発生日", cells.day),
        Column("balance", "残高", cells.whole_yen, required=True, unit="円"),
        Column("count", "件数", cells.integer),
        Column("contract_no", "契約番号", CONTRACT_NUMBER),
        Column("month", "請求月", month_cell),
        Column("due_date", "支払期日", cells.day),
        Column("charge", "料金", cells.whole_yen, unit="円"),
        Column("surcharge", "再エネ賦課金", cells.whole_yen, unit="円"),
    ),
    ignored=("customer_name", "お客さま名"),
)


def read(table: Table) -> list[Row]:
    """Check the file and return its balances, without the rows of control totals."""
    every = table.all_rows()
    for row in every:
        if row["balance_kind"] in KINDS:
            _check_balance(table, row)
        else:
            _must_be_empty(table, row, *_NAMING, *_DETAILS)
    table.check()
    every = table.distinct(iter(every), lambda row: (row["balance_kind"], row["customer_code"], row["old_number"]))
    table.check()
    for kind in KINDS:
        total = next((row for row in every if row["balance_kind"] == f"{kind}_total"), None)
        _compare(table, kind, [row for row in every if row["balance_kind"] == kind], total)
    return [row for row in every if row["balance_kind"] in KINDS]


def _must_be_empty(table: Table, row: Row, *names: str) -> None:
    for name in names:
        if row[name] is not None:
            table.problem(_("Leave this empty in a row of this kind."), row.number, name)


def _must_be_filled(table: Table, row: Row, cause: str, *names: str) -> None:
    for name in names:
        if row[name] is None:
            table.problem(cause, row.number, name)


def _check_balance(table: Table, row: Row) -> None:
    _must_be_filled(table, row, _("A value is required."), *_NAMING)
    unused = {"invoice": (), "credit": ("due_date", "charge", "surcharge"), "deposit": ("charge", "surcharge")}
    _must_be_empty(table, row, "count", *unused[row["balance_kind"]])
    for name in ("balance", "charge"):
        if row[name] is not None and not 1 <= row[name] <= MOST_YEN:
            cause = _("Write an amount from 1 to %(most)s yen. A credit is positive too.")
            table.problem(cause % {"most": f"{MOST_YEN:,}"}, row.number, name)
    if len(row["old_number"] or "") > _LONGEST_NUMBER:
        cause = _("This can have at most %(most)d characters.") % {"most": _LONGEST_NUMBER}
        table.problem(cause, row.number, "old_number")
    if (day := row["arose_on"]) and day > timezone.localdate():
        table.problem(_("The date cannot be in the future."), row.number, "arose_on")
    if day and row["due_date"] and row["due_date"] < day:
        table.problem(_("The date cannot be before %(day)s.") % {"day": day}, row.number, "due_date")
    if row["balance_kind"] == "invoice" and (row["charge"], row["surcharge"]) != (None, None):
        cause = _(
            "Late interest needs the contract, the billing month, the due date, the charge and the surcharge together."
        )
        _must_be_filled(table, row, cause, "contract_no", "month", "due_date", "charge", "surcharge")
        if row["charge"] and not 0 <= (row["surcharge"] or 0) <= row["charge"]:
            cause = _("The surcharge is part of the charge, so it lies between 0 and that.")
            table.problem(cause, row.number, "surcharge")


def _compare(table: Table, kind: str, rows: list[Row], total: Row | None) -> None:
    if total is None:
        if rows:
            cause = _("The control total is missing. Add a row of the kind %(kind)s with the earlier system's total.")
            table.problem(cause % {"kind": f"{KINDS[kind]}合計 ({kind}_total)"}, rows[-1].number, "balance_kind")
        return
    for name, found in (("balance", sum(row["balance"] for row in rows)), ("count", len(rows))):
        if total[name] not in (None, found):
            cause = _("The control total is %(stated)s, but the rows come to %(found)s.")
            table.problem(cause % {"stated": f"{total[name]:,}", "found": f"{found:,}"}, total.number, name)
