"""What is known of contracts' earlier months."""

from collections.abc import Mapping, Sequence
from functools import partial

from billing.inputs.batch_filter import of_contracts
from billing.inputs.demands import combine
from billing.inputs.kept_totals import KeptTotals
from billing.models import Draft, Invoice
from billing.models.bills import read_stored
from billing.rating import load
from billing.rating.profile import Profile
from billing.rating.timeline import Timeline
from common.columns import read_rows
from tariffs.rules.months import Month, count_days
from tariffs.rules.rounding import round_half_up


def load_past_profiles(
    timelines: Mapping[int, Timeline], months: Sequence[Month], totals: KeptTotals | None = None
) -> dict[int, dict[Month, Profile]]:
    """Load profiles by contract id and month: as invoiced, or else as drafted, or else as metered."""
    known: dict[int, dict[Month, Profile]] = {pk: {} for pk in timelines}
    for month in months:
        for records in (Invoice.objects.live_monthly(), Draft.objects.filter(status=Draft.Status.DRAFT)):
            found = records.filter(of_contracts([pk for pk in timelines if month not in known[pk]], month)).order_by()
            for key, pk, data in found.values_list("pk", "contract_id", "profile_json"):
                known[pk][month] = read_stored(partial(found.get, pk=key), data, Profile)
    return _with_unbilled(known, timelines, months, totals or KeptTotals())


def load_past_use(
    timelines: Mapping[int, Timeline], months: Sequence[Month], totals: KeptTotals | None = None
) -> dict[int, dict[Month, Profile]]:
    """Load only the days, use and demand, by contract id and month: as invoiced, or else as metered."""
    known: dict[int, dict[Month, Profile]] = {pk: {} for pk in timelines}
    invoices = Invoice.objects.live_monthly().filter(of_contracts(timelines, min(months), max(months))).order_by()
    columns = ("contract_id", "month", "period_start", "period_end", "kwh", "max_demand_kw")
    for pk, month, first, last, kwh, kw in read_rows(invoices, *columns):
        known[pk][month] = Profile(count_days(first, last), kwh, kw)
    return _with_unbilled(known, timelines, months, totals or KeptTotals())


def _with_unbilled(
    known: dict[int, dict[Month, Profile]],
    timelines: Mapping[int, Timeline],
    months: Sequence[Month],
    totals: KeptTotals,
) -> dict[int, dict[Month, Profile]]:
    unbilled = {(pk, m): timelines[pk].stretches(m) for pk in timelines for m in months if m not in known[pk]}
    totals.load(stretch for stretches in unbilled.values() for stretch in stretches)
    for (pk, month), stretches in unbilled.items():
        whole = combine([totals.total(stretch) for stretch in stretches])
        kw = load.stated_demand(timelines[pk].statement(month)) or whole.kw
        days = sum([count_days(stretch.first, stretch.last) for stretch in stretches])
        known[pk][month] = Profile(days, None if whole.kw is None else round_half_up(load.kwh(whole.units)), kw)
    return {pk: {month: by_month[month] for month in months} for pk, by_month in known.items()}
