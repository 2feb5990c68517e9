"""The records of a direct debit file (預金口座振替, type 91), which a request and its result share."""

from collections.abc import Mapping, Sequence
from datetime import date

from billing.bank import zengin
from billing.models import BankAccount, Collector, Debit
from intake import cells
from intake.records import Field

LENGTH = 120
MOST_YEN = 10**10 - 1

_KIND = Field("データ区分", 1)
HEADER = (
    _KIND,
    Field("種別コード", 2),
    Field("コード区分", 1),
    Field("委託者コード", 10, "collector_code", zengin.digits, required=True),
    Field("委託者名", 40),
    Field("引落日", 4, "month_day", zengin.digits, required=True),
    Field("取引銀行番号", 4),
    Field("取引銀行名", 15),
    Field("取引支店番号", 3),
    Field("取引支店名", 15),
    Field("預金種目", 1),
    Field("口座番号", 7),
)
DATA = (
    _KIND,
    Field("引落銀行番号", 4, "bank", zengin.digits, required=True),
    Field("引落銀行名", 15),
    Field("引落支店番号", 3, "branch", zengin.digits, required=True),
    Field("引落支店名", 15),
    Field("ダミー", 4),
    Field("預金種目", 1, "type", zengin.digits, required=True),
    Field("口座番号", 7, "number", zengin.digits, required=True),
    Field("預金者名", 30),
    Field("引落金額", 10, "amount", zengin.number, required=True),
    Field("新規コード", 1),
    Field("顧客番号", 20, "debit_no", zengin.digits, required=True),
    Field("振替結果コード", 1, "result", cells.choice({code: code for code in Debit.Result.values}), required=True),
)
ALL = zengin.total_fields("合計件数", "合計金額", 12)
PAID = zengin.total_fields("振替済件数", "振替済金額", 12)
FAILED = zengin.total_fields("振替不能件数", "振替不能金額", 12)
TRAILER = (_KIND, *ALL, *PAID, *FAILED)


def request_file(collector: Collector, day: date, debits: Sequence[tuple[Debit, BankAccount]]) -> bytes:
    header = {
        "データ区分": 1,
        "種別コード": 91,
        "コード区分": 0,
        "委託者コード": collector.code,
        "委託者名": collector.name,
        "引落日": f"{day:%m%d}",
        **_account("取引", collector),
    }
    trailer = dict.fromkeys((field.label for field in (*PAID, *FAILED)), 0)
    trailer |= {"データ区分": 8, "合計件数": len(debits), "合計金額": sum(debit.amount for debit, _account in debits)}
    data = (_record(DATA, _data(debit, account)) for debit, account in debits)
    return b"".join([_record(HEADER, header), *data, _record(TRAILER, trailer), _record([_KIND], {"データ区分": 9})])


def _account(prefix: str, account: BankAccount | Collector) -> dict[str, str]:
    return {
        f"{prefix}銀行番号": account.bank_code,
        f"{prefix}銀行名": account.bank_name,
        f"{prefix}支店番号": account.branch_code,
        f"{prefix}支店名": account.branch_name,
        "預金種目": account.account_type,
        "口座番号": account.number,
    }


def _data(debit: Debit, account: BankAccount) -> dict[str, object]:
    return {
        "データ区分": 2,
        **_account("引落", account),
        "ダミー": "",
        "預金者名": account.holder,
        "引落金額": debit.amount,
        "新規コード": debit.novelty,
        "顧客番号": debit.debit_no,
        "振替結果コード": 0,
    }


def _record(fields: Sequence[Field], values: Mapping[str, object]) -> bytes:
    """Encode one fixed-width record. Integers are filled with zeros on the left, and texts with spaces on the right."""
    record = b""
    for field in fields:
        value = values[field.label]
        written = b"%0*d" % (field.width, value) if isinstance(value, int) else str(value).encode("cp932")
        if len(written) > field.width:
            raise ValueError(f"{value} does not fit in {field.label}")
        record += written.ljust(field.width)
    return record.ljust(LENGTH) + b"\r\n"
