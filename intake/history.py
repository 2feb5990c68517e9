"""Recognising what an earlier file brought."""

from collections.abc import Mapping
from contextlib import suppress

from django.db import models

from audit import trail
from audit.models import Change
from intake.models import ImportedFile
from intake.sources import Source


def brought_before(instance: models.Model, values: Mapping[str, str]) -> bool:
    """Whether a file ever left the row with all of these values."""
    state: dict[str, str] = {}
    for change in Change.objects.filter(row=trail.key(instance), cause__startswith=ImportedFile._meta.label_lower):
        if change.before is None:
            state = dict.fromkeys(values, "")  # An addition lists only the fields that it filled.
        state |= change.after or {}
        if values.items() <= state.items():
            return True
    return False


def longer_original(record: ImportedFile, source: Source) -> ImportedFile | None:
    """Find an earlier file of the same kind that begins with all of this one."""
    for earlier in ImportedFile.objects.filter(kind=record.kind).exclude(pk=record.pk):
        # An original that has gone from the storage is no reason to refuse another file.
        with suppress(OSError), earlier.original.open("rb") as original:
            if all(original.read(len(chunk)) == chunk for chunk in source.chunks()):
                return earlier
    return None
