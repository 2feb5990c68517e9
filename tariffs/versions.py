"""Checking, copying and putting in force the versions of a tariff."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from common.halfhours import slot_label
from tariffs.models import Band, Price, TariffVersion
from tariffs.rules.bands import survey

Status = TariffVersion.Status


def date_faults(version: TariffVersion) -> Iterator[str]:
    """Why the version's dates stop it from being in force."""
    rivals = TariffVersion.objects.filter(tariff=version.tariff, status=Status.IN_FORCE).exclude(pk=version.pk)
    old = version.supersedes
    if old and old.status == Status.IN_FORCE:
        rivals = rivals.exclude(pk=old.pk)
        if old.pk == version.pk or _dates(old) != _dates(version):
            yield _("A version can only supersede another of the same tariff, with the same first and last day.")
    rivals = rivals.filter(Q(ends_on=None) | Q(ends_on__gte=version.starts_on))
    if version.ends_on:
        rivals = rivals.filter(starts_on__lte=version.ends_on)
    for rival in rivals:
        yield _("The dates overlap %(version)s. End that version first, or supersede it.") % {"version": rival}


def _dates(version: TariffVersion) -> tuple[object, ...]:
    return version.tariff_id, version.starts_on, version.ends_on


def price_faults(version: TariffVersion, bands: Sequence[Band], prices: Sequence[Price]) -> Iterator[str]:
    """Why these bands and prices could not bill every half hour."""
    codes = list(dict.fromkeys(band.code for band in bands))
    if version.market_area and bands:
        yield _("A market-linked tariff has no bands.")
    elif not version.market_area:
        yield from _band_faults(bands)
    if not prices:
        yield _("Enter the prices for at least one voltage.")
    for voltage in sorted({price.voltage_kv for price in prices}):
        priced = {price.band for price in prices if price.voltage_kv == voltage}
        if "" not in priced:
            yield _("There is no basic price for %(voltage)d kV.") % {"voltage": voltage}
        for code in codes:
            if code not in priced:
                yield _("Band “%(band)s” has no price for %(voltage)d kV.") % {"band": code, "voltage": voltage}
    for code in sorted({price.band for price in prices} - {"", *codes}):
        yield _("A price names band “%(band)s”, which does not exist.") % {"band": code}


def _band_faults(bands: Sequence[Band]) -> Iterator[str]:
    if len({band.position for band in bands}) < len(bands):
        yield _("Give each band row its own place in the order.")
    if len({(band.code, band.name) for band in bands}) > len({band.code for band in bands}):
        yield _("Rows with the same band code must have the same name.")
    reached = survey(tuple(band.rule() for band in sorted(bands, key=lambda band: band.position)))
    if None in reached:
        (month, day), rest, slot = reached[None]
        kind = _("Rest days") if rest else _("Working days")
        yield _("Some half hours belong to no band, such as %(example)s.") % {
            "example": f"{month}/{day} {slot_label(slot)} ({kind})"
        }
    for code in sorted({band.code for band in bands} - set(reached)):
        yield _("Band “%(band)s” never applies, because earlier rows take all its half hours.") % {"band": code}


@transaction.atomic
def save_version(version: TariffVersion) -> None:
    """Save a checked version. In force, it takes the place of the one that it supersedes."""
    if version.status == Status.IN_FORCE and version.supersedes_id:
        TariffVersion.objects.filter(pk=version.supersedes_id, status=Status.IN_FORCE).update(status=Status.SUPERSEDED)
    version.save()


@transaction.atomic
def copy_version(version: TariffVersion) -> TariffVersion:
    """A draft with the same dates, bands and prices."""
    draft = copy(version)
    draft.pk = draft.first_used_at = draft.supersedes = None
    draft.status = Status.DRAFT
    draft.save(force_insert=True)
    rows: list[Band | Price] = [*version.bands.all(), *version.prices.all()]
    for row in map(copy, rows):
        row.pk, row.version = None, draft
        row.save(force_insert=True)
    return draft


def mark_used(ids: Iterable[int]) -> None:
    """Freeze the versions from which an invoice is being issued."""
    TariffVersion.objects.filter(pk__in=ids, first_used_at=None).update(first_used_at=timezone.now())
