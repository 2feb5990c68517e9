"""Checking, copying and putting in force the editions of an adjustment scheme."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from copy import copy

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from audit.models import Approval
from audit.trail import Author, raw_values
from common.locks import inputs_write_lock
from tariffs.calendars import band_faults
from tariffs.models import AdjustmentComponent, AdjustmentEdition, AdjustmentScheme, EditionBand
from tariffs.models.bands import BandRow
from tariffs.rules.months import Month

Status = AdjustmentEdition.Status


def _others_in_force(edition: AdjustmentEdition) -> QuerySet[AdjustmentEdition]:
    """The scheme's other editions in force, latest first."""
    return AdjustmentEdition.objects.filter(scheme=edition.scheme_id, status=Status.IN_FORCE).exclude(pk=edition.pk)


def rival(edition: AdjustmentEdition) -> AdjustmentEdition | None:
    """Find the edition in force that starts in the same month, and that this one would supersede."""
    return _others_in_force(edition).filter(from_month=edition.from_month).first()


def predecessor(edition: AdjustmentEdition) -> AdjustmentEdition | None:
    """Find the edition to compare it with: the one it superseded, else the latest in force that starts no later."""
    no_later = Q(from_month=None) | Q(from_month__lte=edition.from_month) if edition.from_month else Q(from_month=None)
    return edition.supersedes or _others_in_force(edition).filter(no_later).first()


def month_before_next(edition: AdjustmentEdition) -> Month | None:
    """Return the last billing month before the next edition in force starts, if there is one."""
    later = Q(from_month__gt=edition.from_month) if edition.from_month else ~Q(from_month=None)
    following = _others_in_force(edition).filter(later).last()
    return following.from_month - 1 if following and following.from_month else None


def formula_faults(components: Sequence[AdjustmentComponent], bands: Sequence[BandRow]) -> Iterator[str]:
    """Yield each reason why an edition with these rows could not be put in force."""
    if not components:
        yield _("A formula needs at least one component.")
    if not any(component.by_band for component in components):
        if bands:
            yield _("The edition has time bands, but no component has a price for each.")
    elif bands:
        yield from band_faults(bands)
    else:
        yield _("A component has a price for each time band, but the edition has no bands.")


def faults(edition: AdjustmentEdition) -> list[str]:
    return list(formula_faults(list(edition.components.all()), list(edition.bands.all())))


def fingerprint(draft: AdjustmentEdition) -> str:
    """Return a digest that changes when the draft is edited, and when its predecessor is edited or replaced."""
    compared = filter(None, (draft, predecessor(draft)))
    rows = [row for edition in compared for row in (edition, *edition.components.all(), *edition.bands.all())]
    return hashlib.sha256(repr([raw_values(row) for row in rows]).encode()).hexdigest()


def put_in_force(edition_id: int, author: Author) -> None:
    """Put a draft in force, in place of any from the same month. Raises ValidationError if it has faults."""
    with inputs_write_lock():
        draft = AdjustmentEdition.objects.get(pk=edition_id)
        if draft.status != Status.DRAFT:
            raise ValidationError(_("Only a draft can be put in force."))
        if found := faults(draft):
            raise ValidationError(found)
        if replaced := rival(draft):
            supersede(replaced, author)
        draft.status, draft.supersedes = Status.IN_FORCE, replaced
        author.save(draft)
        AdjustmentScheme.objects.filter(pk=draft.scheme_id).update(use_formula=True)


def supersede(edition: AdjustmentEdition, author: Author) -> None:
    edition.status = Status.SUPERSEDED
    author.save(edition)


@transaction.atomic
def copy_edition(edition: AdjustmentEdition, author: Author) -> AdjustmentEdition:
    """Save and return a new draft with the same months, components and bands."""
    draft = copy(edition)
    draft.pk = draft.first_used_at = draft.supersedes = None
    draft.status = Status.DRAFT
    author.save(draft)
    rows: list[AdjustmentComponent | EditionBand] = [*edition.components.all(), *edition.bands.all()]
    for row in map(copy, rows):
        row.pk, row.edition = None, draft
        author.save(row)
    return draft


def band_names() -> dict[str, dict[str, str]]:
    """Name the bands of each scheme's editions, drafts included: by scheme code, then by band code."""
    found: dict[str, dict[str, str]] = {}
    bands = EditionBand.objects.order_by("edition", "position")
    for scheme, code, name in bands.values_list("edition__scheme__code", "code", "name"):
        found.setdefault(scheme, {})[code] = name
    return found


def mark_editions_used(ids: Iterable[int | None]) -> None:
    """Freeze the editions from which an invoice is being issued."""
    if used := set(filter(None, ids)):
        AdjustmentEdition.objects.filter(pk__in=used, first_used_at=None).update(first_used_at=timezone.now())


def requested_draft(approval: Approval) -> AdjustmentEdition:
    """Return the draft that the request would put in force. Raises ValidationError if it cannot be, as it was shown."""
    draft = AdjustmentEdition.objects.filter(pk=approval.payload["edition"], status=Status.DRAFT).first()
    if not draft or fingerprint(draft) != approval.payload["fingerprint"]:
        cause = _("%(item)s, or the edition before it, has changed since the request was made.")
        raise ValidationError(cause % {"item": approval})
    return draft


def put_approved_in_force(approval: Approval) -> None:
    put_in_force(requested_draft(approval).pk, Author(str(approval.requested_by), approval))
