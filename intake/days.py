"""Storing days of half hours, which are superseded and never overwritten."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.utils import timezone
from django.utils.translation import gettext as _

from common.halfhours import MISSING, consecutive, slot_label
from intake.models import HalfHourDay
from intake.writing import Import, batches

D = TypeVar("D", bound=HalfHourDay)


def current_rows(days: Sequence[D]) -> Iterator[tuple[D, D | None]]:
    """Pair each unsaved day with the stored one that it would replace."""
    for batch in batches(days, 5000):
        model, series = type(batch[0]), batch[0].SERIES
        stored = model._default_manager.filter(
            superseded_at=None,
            day__range=(min(new.day for new in batch), max(new.day for new in batch)),
            **{f"{series}__in": {getattr(new, series) for new in batch}},
        )
        by_key = {(getattr(old, series), old.day): old for old in stored}
        yield from ((new, by_key.get((getattr(new, series), new.day))) for new in batch)


def store_days(days: Sequence[D]) -> list[tuple[D, D | None]]:
    """Save the days that are new or different, and return each with the one that it superseded.

    Call it under the inputs lock.
    """
    changed = _changed(days)
    _save(changed)
    return changed


def _changed(days: Sequence[D]) -> list[tuple[D, D | None]]:
    return [(new, old) for new, old in current_rows(days) if old is None or bytes(old.packed) != new.packed]


def _save(changed: list[tuple[D, D | None]]) -> None:
    for batch in batches(changed):
        manager = type(batch[0][0])._default_manager
        manager.filter(pk__in=[old.pk for _new, old in batch if old]).update(superseded_at=timezone.now())
        manager.bulk_create([new for new, _old in batch])


def _superseded(days: Sequence[D]) -> Iterator[D]:
    """Those of the unsaved days whose values were stored once and have been corrected since."""
    for batch in batches(days):
        model, series = type(batch[0]), batch[0].SERIES
        earlier = model._default_manager.exclude(superseded_at=None).filter(
            day__in={new.day for new in batch}, **{f"{series}__in": {getattr(new, series) for new in batch}}
        )
        known = {(name, day, bytes(packed)) for name, day, packed in earlier.values_list(series, "day", "packed")}
        yield from (new for new in batch if (getattr(new, series), new.day, new.packed) in known)


def import_days(job: Import, days: list[D], rows_of: Callable[[D], Sequence[int]]) -> list[D]:
    """Store a file's days, and return those that are now current. `rows_of` gives the numbers of a day's rows."""
    # In this order, one series' days get consecutive ids, which an invoice can cite as a few runs.
    days.sort(key=lambda day: (day.series_name, day.day))
    for day in days:
        day.source = job.record
    changed = _changed(days)
    job.record.unchanged += len(days) - len(changed)
    outdated = _superseded([new for new, old in changed if old])
    passed_over = {id(day) for day in outdated if job.keeps_correction(str(day), rows_of(day))}
    changed = [(new, old) for new, old in changed if id(new) not in passed_over]
    _save(changed)
    added: defaultdict[str, list[int]] = defaultdict(list)
    for new, old in changed:
        if old is None:
            job.record.added += 1
            added[new.series_name].append(new.day.toordinal())
        else:
            job.record.replaced += 1
            _log_replacement(job, new, old)
    for series, ordinals in added.items():
        runs = (f"{date.fromordinal(first)}～{date.fromordinal(last)}" for first, last in consecutive(ordinals))
        job.log(type(days[0]), series, None, {"day": ", ".join(runs)})
    return [day for day in days if id(day) not in passed_over]


def real_value(value: int, places: int) -> Decimal | None:
    return None if value == MISSING else Decimal(value).scaleb(-places)


def _log_replacement(job: Import, new: HalfHourDay, old: HalfHourDay) -> None:
    differing = [(slot, a, b) for slot, (a, b) in enumerate(zip(old.values, new.values, strict=True)) if a != b]

    def text(value: int) -> str:
        return "" if value == MISSING else str(real_value(value, new.PLACES))

    before = {slot_label(slot): text(was) for slot, was, _now in differing}
    job.log(type(new), str(new), before, {slot_label(slot): text(now) for slot, _was, now in differing})
    if lost := sum(now == MISSING for _slot, _was, now in differing):
        notice = _("%(day)s: %(count)d half hours that had a value are now missing.")
        job.notice(notice % {"day": new, "count": lost}, urgent=True)
