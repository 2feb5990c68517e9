"""Checking that a calendar's bands give every half hour to exactly one band."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from common.halfhours import slot_label
from tariffs.models.bands import BandRow
from tariffs.rules.bands import reachable_bands


def band_faults(bands: Sequence[BandRow]) -> Iterator[str]:
    if len({band.position for band in bands}) < len(bands):
        yield _("Give each band row its own place in the order.")
    if len({(band.code, band.name) for band in bands}) > len({band.code for band in bands}):
        yield _("Rows with the same band code must have the same name.")
    reached = reachable_bands(tuple(band.rule() for band in sorted(bands, key=lambda band: band.position)))
    if None in reached:
        (month, day), rest, slot = reached[None]
        kind = _("Rest days") if rest else _("Working days")
        example = f"{month}/{day} {slot_label(slot)} ({kind})"
        yield _("Some half hours belong to no band, such as %(example)s.") % {"example": example}
    for name in dict.fromkeys(band.name for band in bands if band.code not in reached):
        yield _("Band “%(band)s” never applies, because earlier rows take all its half hours.") % {"band": name}
