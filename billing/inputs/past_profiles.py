"""What is known of contracts' earlier months."""

from collections.abc import Mapping, Sequence
from functools import partial

from billing.inputs.meter_data import Readings
from billing.models import Draft, Invoice
from billing.models.bills import read_stored
from billing.rating import load
from billing.rating.profile import Profile
from billing.rating.timeline import Timeline
from tariffs.rules.months import Month, count_days
from tariffs.rules.rounding import round_half_up


def load_past_profiles(
    timelines: Mapping[int, Timeline], months: Sequence[Month], *, drafts: bool
) -> dict[int, dict[Month, Profile]]:
    """Load profiles by contract id and month: as invoiced, or else as drafted if `drafts`, or else as metered."""
    known: dict[int, dict[Month, Profile]] = {pk: {} for pk in timelines}
    drafted = Draft.objects.filter(status=Draft.Status.DRAFT) if drafts else Draft.objects.none()
    for records in (drafted, Invoice.objects.live_monthly()):
        found = records.filter(contract__in=timelines, month__in=months)
        for key, pk, month, data in found.values_list("pk", "contract_id", "month", "profile_json"):
            known[pk][month] = read_stored(partial(found.get, pk=key), data, Profile)
    unbilled = {(pk, m): timelines[pk].stretches(m) for pk in timelines for m in months if m not in known[pk]}
    readings = Readings(stretch for stretches in unbilled.values() for stretch in stretches)
    for (pk, month), stretches in unbilled.items():
        loads = readings.loads(stretches) if readings.rows else None
        kw = load.stated_demand(timelines[pk].statement(month)) or (load.peak(loads)[0] if loads else None)
        days = sum([count_days(stretch.first, stretch.last) for stretch in stretches])
        known[pk][month] = Profile(days, round_half_up(load.exact_kwh(loads)) if loads else None, kw)
    return {pk: {month: by_month[month] for month in months} for pk, by_month in known.items()}
