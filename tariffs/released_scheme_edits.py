"""Carrying out a request that was made before schemes had editions, and that edits a scheme's formula in place.

Its edits go to a draft of the scheme's undated edition, which is put in force if the formula is to be used.
"""

from collections.abc import Sequence

from django.db import transaction

from audit import edits, trail
from audit.edits import Edit
from tariffs import editions
from tariffs.models import AdjustmentComponent, AdjustmentEdition

Status = AdjustmentEdition.Status


def _is_component(edit: Edit) -> bool:
    return trail.model_of(edit["row"]) is AdjustmentComponent


def _switches_formula(edit: Edit) -> bool:
    return bool(edit["before"]) and "use_formula" in (edit["after"] or {})


def edits_a_formula(proposed: Sequence[Edit]) -> bool:
    return any(_is_component(edit) or _switches_formula(edit) for edit in proposed)


@transaction.atomic
def carry_out(proposed: Sequence[Edit], author: trail.Author) -> None:
    """Apply all the edits, or none: raises ValidationError if a row has changed since or fails its checks."""
    first = proposed[0]
    scheme_id = (first["was"] or first["values"] or {}).get("scheme_id", first["pk"])
    undated = AdjustmentEdition.objects.filter(scheme=scheme_id, from_month=None)
    in_force = undated.filter(status=Status.IN_FORCE).first()
    switch = next((edit["values"] for edit in proposed if _switches_formula(edit)), None)
    edits.carry_out([edit for edit in proposed if not _is_component(edit)], author)
    draft = editions.copy_edition(in_force, author) if in_force else undated.filter(status=Status.DRAFT).first()
    if not draft:
        draft = AdjustmentEdition(scheme_id=scheme_id)
        draft.full_clean()
        author.save(draft)
    by_kind = dict(draft.components.values_list("kind", "pk"))  # A scheme had at most one of a kind.

    def moved(edit: Edit) -> Edit:
        values = edit["values"] and edit["values"] | {"edition_id": draft.pk}
        return {**edit, "pk": by_kind.get(edit["was"]["kind"]) if edit["was"] else None, "values": values}

    edits.carry_out(map(moved, filter(_is_component, proposed)), author)
    if switch["use_formula"] if switch else in_force:
        editions.put_in_force(draft.pk, author)
    elif in_force:
        editions.supersede(in_force, author)
