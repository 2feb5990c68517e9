"""Writing a file's rows, and noting each change."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from intake.models import Change, ImportedFile, Sourced
from intake.tables import Row, Table

M = TypeVar("M", bound=models.Model)
T = TypeVar("T")

MAX_NOTICES = 50


def batches(items: Sequence[T], size: int = 500) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def fetch(queryset: models.QuerySet[M], field: str, values: Iterable[Hashable]) -> Iterator[M]:
    """The rows whose field is among the values, however many values there are."""
    for batch in batches(list(set(values))):
        yield from queryset.filter(**{f"{field}__in": batch})


class Import:
    """One file on its way into the database, inside its transaction."""

    def __init__(self, table: Table, record: ImportedFile) -> None:
        self.table = table
        self.record = record
        self.changes: list[Change] = []
        self._pending: list[models.Model] = []

    def notice(self, text: str) -> None:
        """Something that staff should know, which does not refuse the file."""
        notices = self.record.notices
        if len(notices) < MAX_NOTICES:
            notices.append(text)
        elif len(notices) == MAX_NOTICES:
            notices.append(_("Further notices are left out."))

    def log(self, model: type[models.Model], subject: str, before: Any, after: Any) -> None:
        label = model._meta.label_lower
        self.changes.append(Change(file=self.record, model=label, subject=subject[:300], before=before, after=after))

    def put(self, instance: M, values: Mapping[str, Any], row: Row, *, columns: Mapping[str, str] | None = None) -> M:
        """Give a new or stored instance these values, to be written by `save`.

        It must pass the checks that the admin makes. `columns` names the column of a field with another name.
        """
        adding = instance._state.adding
        before = {} if adding else {name: getattr(instance, name) for name in values}
        differing = {name: value for name, value in values.items() if adding or before[name] != value}
        if not differing:
            self.record.unchanged += 1
            return instance
        for name, value in differing.items():
            setattr(instance, name, value)
        try:
            relations = [field.name for field in instance._meta.fields if field.is_relation]
            instance.clean_fields(exclude=relations)
            instance.clean()
        except ValidationError as error:
            for name, causes in error.message_dict.items():
                self.table.problem(" ".join(causes), row.number, (columns or {}).get(name, name))
            return instance
        if isinstance(instance, Sourced):
            instance.source = self.record
        self._pending.append(instance)
        if adding:
            self.record.added += 1
            self.log(type(instance), str(instance), None, {k: v for k, v in _plain(differing).items() if v})
        else:
            self.record.replaced += 1
            self.log(type(instance), str(instance), _plain({k: before[k] for k in differing}), _plain(differing))
        return instance

    def save(self) -> None:
        """Write what `put` was given since the last call, which must be of one model. Raises Refused."""
        self.table.check()
        pending, self._pending = self._pending, []
        if not pending:
            return
        model = type(pending[0])
        stored = [instance for instance in pending if not instance._state.adding]
        fields = [field.name for field in model._meta.fields if not field.primary_key]
        model._default_manager.bulk_update(stored, fields, batch_size=200)
        model._default_manager.bulk_create([i for i in pending if i._state.adding], batch_size=500)


def _plain(values: Mapping[str, Any]) -> dict[str, str]:
    return {
        name: "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)
        for name, value in values.items()
    }
