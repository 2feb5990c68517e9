"""Edits that are kept as data until they are approved."""

from collections.abc import Iterable, Sequence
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
        row = _unchanged_row(edit)
        try:
            if edit["values"] is None:
                author.delete(row)
                continue
            _fill(row, edit["values"]).full_clean()
            author.save(row)
            saved.append(row)
        except IntegrityError as error:
            raise ValidationError(_("%(item)s conflicts with other data.") % {"item": edit["subject"]}) from error
    for row in (row for row in saved if hasattr(row, "check_stored")):
        row.check_stored()


def check(edits: Sequence[Edit]) -> None:
    """Raise the ValidationError that `carry_out` would, as far as that can be told without writing."""
    rows = [_unchanged_row(edit) for edit in edits]
    for row, edit in zip(rows, edits, strict=True):
        # An edit to another stored row may be what makes room for this one.
        if edit["values"] and not any(other["was"] for other in edits if other is not edit):
            _fill(row, edit["values"]).full_clean()
            if hasattr(row, "check_stored"):
                row.check_stored()


def states(edit: Edit) -> tuple[models.Model | None, models.Model | None]:
    """Return unsaved copies of the row as it was and as it is to be. Either is None if the row does not exist then."""
    old, new = (values and _fill(_model(edit)(pk=edit["pk"]), values) for values in (edit["was"], edit["values"]))
    return old or None, new or None


def _model(edit: Edit) -> type[models.Model]:
    return apps.get_model(edit["row"].partition(":")[0])


def _unchanged_row(edit: Edit) -> models.Model:
    """Return the stored row, or an empty one for an addition. Raises ValidationError if it has changed."""
    model = _model(edit)
    row = model() if edit["was"] is None else model._default_manager.filter(pk=edit["pk"]).first()
    if row is None or (edit["was"] is not None and not edit["was"].items() <= trail.raw_values(row).items()):
        raise ValidationError(_("%(item)s has changed since the request was made.") % {"item": edit["subject"]})
    return row


def _fill(row: models.Model, values: dict[str, Any]) -> models.Model:
    # A request that an earlier release stored lacks the columns added since.
    for field in (field for field in trail.recorded_fields(row) if field.attname in values):
        setattr(row, field.attname, field.to_python(values[field.attname]))
    return row
