"""Checking, copying and putting in force the versions of a tariff."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from audit.models import Approval
from audit.trail import Author, raw_values
from common.locks import inputs_write_lock
from tariffs.calendars import band_faults
from tariffs.models import Band, Price, TariffVersion
from tariffs.models.versions import SPOT_FIELDS, STANDBY_FIELDS
from tariffs.rules.band_names import distinct_names
from tariffs.rules.months import ONE_DAY

Status = TariffVersion.Status

_LATER_FIELDS = {*SPOT_FIELDS, *STANDBY_FIELDS, "wheeling", "reserve_line_price", "reserve_source_price"}


def overlapping(version: TariffVersion) -> QuerySet[TariffVersion]:
    """The tariff's other versions in force on any of this one's days."""
    others = TariffVersion.objects.filter(tariff=version.tariff_id, status=Status.IN_FORCE).exclude(pk=version.pk)
    not_ended = Q(ends_on=None) | Q(ends_on__gte=version.starts_on)
    return others.filter(not_ended, starts_on__lte=version.ends_on or date.max)


def overlap_fault(rival: TariffVersion) -> str:
    return _("The dates overlap %(version)s, which is in force.") % {"version": rival}


@dataclass
class Enactment:
    """What putting a draft in force would do."""

    supersedes: TariffVersion | None = None
    """The version with the same dates, which the draft replaces."""
    ends: TariffVersion | None = None
    """The version that is running when the draft starts. It ends on the day before."""
    faults: list[str] = field(default_factory=list)


def enactment(draft: TariffVersion) -> Enactment:
    plan = Enactment(faults=list(_price_faults(draft, list(draft.bands.all()), list(draft.prices.all()))))
    for rival in overlapping(draft):
        if (rival.starts_on, rival.ends_on) == (draft.starts_on, draft.ends_on):
            plan.supersedes = rival
        elif rival.starts_on < draft.starts_on and (rival.ends_on or date.max) <= (draft.ends_on or date.max):
            plan.ends = rival
        else:
            plan.faults.append(overlap_fault(rival))
    return plan


def predecessor(version: TariffVersion) -> TariffVersion | None:
    """Find the version to compare it with: the one it superseded, else the latest in force that starts no later."""
    others = version.tariff.versions.filter(status=Status.IN_FORCE).exclude(pk=version.pk)
    return version.supersedes or others.filter(starts_on__lte=version.starts_on).first()


def fingerprint(draft: TariffVersion) -> str:
    """Return a digest that changes when the draft is edited, and when its predecessor is edited or replaced."""
    compared = filter(None, (draft, predecessor(draft)))
    rows = [row for version in compared for row in (version, *version.bands.all(), *version.prices.all())]
    return hashlib.sha256(repr([_digested(row) for row in rows]).encode()).hexdigest()


def _digested(row: Model) -> dict[str, Any]:
    """Return the row's values in the form that 0.1.0 digested, so that a request which waits over an upgrade holds."""
    values = raw_values(row)
    if isinstance(row, TariffVersion):
        blank = raw_values(TariffVersion())
        return {name: value for name, value in values.items() if name not in _LATER_FIELDS or value != blank[name]}
    return {name: values[name] for name in ("id", "version_id") if name in values} | values


def put_in_force(version_id: int, author: Author) -> None:
    """Put a draft in force. Raises ValidationError, and changes nothing, unless it can bill every half hour."""
    with inputs_write_lock():
        draft = TariffVersion.objects.get(pk=version_id)
        if draft.status != Status.DRAFT:
            raise ValidationError(_("Only a draft can be put in force."))
        plan = enactment(draft)
        if plan.faults:
            raise ValidationError(plan.faults)
        if plan.supersedes:
            plan.supersedes.status = Status.SUPERSEDED
            author.save(plan.supersedes)
        if plan.ends:
            plan.ends.ends_on = draft.starts_on - ONE_DAY
            author.save(plan.ends)
        draft.status, draft.supersedes = Status.IN_FORCE, plan.supersedes
        author.save(draft)


def _price_faults(version: TariffVersion, bands: Sequence[Band], prices: Sequence[Price]) -> Iterator[str]:
    """Yield each reason why these bands and prices could not bill every half hour."""
    names = distinct_names((band.code, band.name) for band in bands)
    if version.market_area and bands:
        yield _("A market-linked tariff has no bands.")
    elif not version.market_area and (bands or version.spot_multiplier is None):
        yield from band_faults(bands)
    if (version.wheeling or version.spot_multiplier is not None) and not version.tariff.area:
        yield _("A spot plan and the grid's charges go by the tariff's area. Give the tariff its area first.")
    if not prices:
        yield _("Enter the prices for at least one voltage.")
    for voltage in sorted({price.voltage_kv for price in prices}):
        priced = {price.band for price in prices if price.voltage_kv == voltage}
        if "" not in priced:
            yield _("There is no basic price for %(voltage)d kV.") % {"voltage": voltage}
        for code, name in names.items():
            if code not in priced:
                yield _("Band “%(band)s” has no price for %(voltage)d kV.") % {"band": name, "voltage": voltage}
    for code in sorted({price.band for price in prices} - {"", *names}):
        yield _("A price names band “%(band)s”, which does not exist.") % {"band": code}


@transaction.atomic
def copy_version(version: TariffVersion, author: Author) -> TariffVersion:
    """Save and return a new draft with the same dates, bands and prices."""
    draft = copy(version)
    draft.pk = draft.first_used_at = draft.supersedes = None
    draft.status = Status.DRAFT
    author.save(draft)
    rows: list[Band | Price] = [*version.bands.all(), *version.prices.all()]
    for row in map(copy, rows):
        row.pk, row.version = None, draft
        author.save(row)
    return draft


def mark_used(ids: Iterable[int]) -> None:
    """Freeze the versions from which an invoice is being issued."""
    TariffVersion.objects.filter(pk__in=ids, first_used_at=None).update(first_used_at=timezone.now())


def requested_draft(approval: Approval) -> TariffVersion | None:
    """Return the draft that the request would put in force. None if it or the version before has changed since."""
    draft = TariffVersion.objects.filter(pk=approval.payload["version"], status=Status.DRAFT).first()
    return draft if draft and fingerprint(draft) == approval.payload["fingerprint"] else None


def put_approved_in_force(approval: Approval) -> None:
    """Put the requested draft in force. Raises ValidationError if it has changed."""
    if not (draft := requested_draft(approval)):
        cause = _("%(item)s, or the version before it, has changed since the request was made.")
        raise ValidationError(cause % {"item": approval})
    put_in_force(draft.pk, Author(str(approval.requested_by), approval))
