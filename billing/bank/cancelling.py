"""A bank's cancellation of a transfer that it has reported."""

from datetime import timedelta

from django.db.models import Q

from audit import trail
from billing.models import Receipt
from billing.receivables import entries, ledger

Status = Receipt.Status

_WITHIN = timedelta(days=31)


def may_name(notice: Receipt, receipt: Receipt) -> bool:
    same = (notice.amount, notice.name_key) == (receipt.amount, receipt.name_key)
    return same and notice.day - _WITHIN <= receipt.day <= notice.day


def candidates(notice: Receipt) -> list[Receipt]:
    """The receipts of its amount that still stand, without those that only repeat another."""
    days = (notice.day - _WITHIN, notice.day)
    standing = Receipt.objects.filter(is_cancellation=False, amount=notice.amount, day__range=days)
    return list(standing.exclude(status=Status.CANCELLED).filter(Q(twin=None) | Q(status=Status.POSTED)))


def named_by(notice: Receipt) -> Receipt | None:
    """The one receipt with its payer and amount, and with its day, its 照会番号 or, best, both."""

    def agreement(receipt: Receipt) -> int:
        reports = [each for each in (receipt, *receipt.repeats.all()) if each.account in (notice.account, "")]
        numbers = {each.inquiry_no for each in reports} - {""}
        return (receipt.day == notice.day) + 2 * (notice.inquiry_no in numbers) if reports else 0

    scored = [(agreement(receipt), receipt) for receipt in candidates(notice) if may_name(notice, receipt)]
    # A bank may count its 照会番号 from 1 each day, so a transfer of the same day and one of the same number tie.
    scored = [(1 if score == 2 else score, receipt) for score, receipt in scored if score]
    best = [receipt for score, receipt in scored if score == max(score for score, _receipt in scored)]
    return best[0] if len(best) == 1 else None


def cancel(original: Receipt, notice: Receipt, author: trail.Author) -> None:
    """Call it under `changing_inputs`."""
    standing = original.entries.filter(reversal=None)
    reversals = [entries.reversal(entry, day=max(entry.day, notice.day)) for entry in standing]
    ledger.post(reversals, author)
    notice.entries.add(*reversals)
    for receipt in (original, *original.repeats.filter(status=Status.WAITING)):
        receipt.status = Status.CANCELLED
        author.save(receipt)
    notice.status, notice.doubt, notice.cancels, notice.customer = Status.POSTED, "", original, original.customer
    author.save(notice)
