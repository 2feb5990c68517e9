"""Edits that are kept as data until they are approved."""

from collections.abc import Iterable
from typing import Any, TypedDict

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import IntegrityError, models, transaction
from django.utils.translation import gettext as _

from audit import trail


class Edit(TypedDict):
    row: str
    pk: int | None
    subject: str
    before: trail.Texts | None
    after: trail.Texts | None
    """With `before`, the fields that differ, as the record of changes will show them."""
    was: dict[str, Any] | None
    values: dict[str, Any] | None
    """With `was`, the whole row as it was stored and as it is to be."""


def propose(saved: Iterable[models.Model], deleted: Iterable[models.Model] = ()) -> list[Edit]:
    """Describe as edits what saving and deleting these rows would do. Nothing is written."""
    edits: list[Edit] = []
    for row, new in [*((row, None) for row in deleted), *((row, row) for row in saved)]:
        old = trail.stored_copy(row)
        before, after = trail.compare(old, new)
        if before or after:
            was, values = (None if state is None else trail.raw_values(state) for state in (old, new))
            key = trail.key(row)
            edits.append(Edit(row=key, pk=row.pk, subject=str(row), before=before, after=after, was=was, values=values))
    return edits


@transaction.atomic
def carry_out(edits: Iterable[Edit], author: trail.Author) -> None:
    """Apply and record all the edits, or none: raises ValidationError if a row has changed since or fails its checks.

    A model whose rows must fit together has a `check_stored` method, which is called once all are saved.
    """
    saved = []
    for edit in edits:
        model = apps.get_model(edit["row"].partition(":")[0])
        row = model() if edit["was"] is None else model._default_manager.filter(pk=edit["pk"]).first()
        if row is None or (edit["was"] is not None and not edit["was"].items() <= trail.raw_values(row).items()):
            raise ValidationError(_("%(item)s has changed since the request was made.") % {"item": edit["subject"]})
        try:
            if edit["values"] is None:
                author.delete(row)
                continue
            # A request that an earlier release stored lacks the columns added since.
            for field in (field for field in trail.recorded_fields(row) if field.attname in edit["values"]):
                setattr(row, field.attname, field.to_python(edit["values"][field.attname]))
            row.full_clean()
            author.save(row)
            saved.append(row)
        except IntegrityError as error:
            raise ValidationError(_("%(item)s conflicts with other data.") % {"item": edit["subject"]}) from error
    for row in (row for row in saved if hasattr(row, "check_stored")):
        row.check_stored()
