"""What a tariff version would have made of real bills."""

from dataclasses import dataclass, replace
from typing import Any

from billing.drafts import hold_messages
from billing.inputs.pricing import scheme_of
from billing.inputs.repricing_inputs import stored_rows
from billing.models import Draft, Invoice
from billing.rating.bill import Bill
from billing.rating.engine import rate
from billing.rating.snapshot import Inputs, Snapshot, Span
from tariffs.models import TariffVersion
from tariffs.pricebook import PriceBook, as_rules
from tariffs.rules.months import Month, each_day
from tariffs.rules.versions import Version

MOST_BILLS = 200


@dataclass(frozen=True)
class Repriced:
    record: Draft | Invoice
    before: int
    after: int | None
    held_because: str = ""


@dataclass(frozen=True)
class Impact:
    month: Month
    bills: int
    """How many bills the month has on this tariff. Only the largest are repriced."""
    rows: list[Repriced]

    @property
    def before(self) -> int:
        return sum(row.before for row in self.rows if row.after is not None)

    @property
    def after(self) -> int:
        return sum(row.after or 0 for row in self.rows)


def impact(row: TariffVersion) -> Impact | None:
    """Reprice the tariff's latest month of invoices, or else of drafts, as if the version had applied throughout."""
    for kind in (Invoice.objects.live_monthly(), Draft.objects.filter(status=Draft.Status.DRAFT)):
        on_tariff = kind.filter(tariff=row.tariff.code)
        if month := on_tariff.order_by("-month").values_list("month", flat=True).first():
            break
    else:
        return None
    bills = on_tariff.filter(month=month)
    records: list[Any] = list(bills.select_related("contract").order_by("-total")[:MOST_BILLS])
    book, version = PriceBook(), as_rules(row)
    changed = [_under(record.inputs, version, book) for record in records]
    readings, spot = stored_rows(changed)
    rows = []
    for record, inputs in zip(records, changed, strict=True):
        result = rate(Snapshot(inputs, readings, spot))
        if isinstance(result, Bill):
            rows.append(Repriced(record, record.total or 0, result.total))
        else:
            rows.append(Repriced(record, record.total or 0, None, " ".join(map(hold_messages.message, result.holds))))
    return Impact(month, bills.count(), rows)


def _under(inputs: Inputs, version: Version, book: PriceBook) -> Inputs:
    def reprice(span: Span) -> Span:
        old, adjustment, spot = span.version, span.adjustment, span.spot
        if not old or old.tariff != version.tariff:
            return span
        if (scheme := scheme_of(version, span.deal)) != scheme_of(old, span.deal):
            day_one = span.period.metering_day == 1
            adjustment = book.adjustment(scheme, inputs.month, day_one=day_one) if scheme else None
        if (version.market and version.market.area) != (old.market and old.market.area):
            spot = book.spot_ids(version, each_day(span.first, span.last))
        return replace(span, version=version, adjustment=adjustment, spot=spot)

    return replace(inputs, spans=tuple(map(reprice, inputs.spans)))
