"""Recognising what an earlier file brought."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from django.conf import settings
from django.db import models
from django.utils import translation

from intake.models import Change, ImportedFile


def subjects(instance: models.Model) -> set[str]:
    """What the record of changes may call this row, whichever language the importing user read."""
    names = set()
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            names.add(str(instance)[:300])
    return names


def brought_before(model: type[models.Model], names: Iterable[str], values: Mapping[str, str]) -> bool:
    """Whether a file ever left the row that goes by these names with all of these values."""
    state: dict[str, str] = {}
    for change in Change.objects.filter(model=model._meta.label_lower, subject__in=names):
        if change.before is None:
            state = dict.fromkeys(values, "")  # An addition lists only the fields that it filled.
        state |= change.after
        if values.items() <= state.items():
            return True
    return False


def longer_original(record: ImportedFile, data: bytes) -> ImportedFile | None:
    """An earlier file of the same kind that begins with these bytes."""
    for earlier in ImportedFile.objects.filter(kind=record.kind).exclude(pk=record.pk):
        # An original that has gone from the storage is no reason to refuse another file.
        with suppress(OSError), earlier.original.open("rb") as original:
            if original.read(len(data)) == data:
                return earlier
    return None
