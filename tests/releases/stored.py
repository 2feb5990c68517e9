"""Reads what a release stored: the rows of its backup, and the JSON in them."""

import json
import tarfile
import zlib
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass

from django.apps import apps

from billing.accounting.journal import Page
from billing.checklist.data_completeness import AwaitedData, Summary, UnbilledDays
from billing.invoices.particulars import Particulars
from billing.models import JournalPage
from billing.notices.announcements import NoticePreview
from billing.rating.bill import Bill
from billing.rating.bill_warnings import BillWarning
from billing.rating.codec import restore
from billing.rating.profile import Profile
from billing.rating.snapshot import Hold, Inputs
from billing.runs.batch import HeldBill

TYPES = {
    "inputs_json": Inputs,
    "bill_json": Bill,
    "particulars_json": Particulars,
    "profile_json": Profile,
    "warnings_json": tuple[BillWarning, ...],
    "holds_json": tuple[Hold, ...],
    "standing_json": list[HeldBill],
    "summary_json": Summary,
    "awaited_json": list[AwaitedData],
    "unbilled_json": list[UnbilledDays],
    "preview_json": NoticePreview,
}
"""What each column whose name ends in `_json` holds. Other JSON columns hold plain lists and dicts."""


def tables_in(archive):
    """Returns each table's rows as dicts, by the table's name. JSON is parsed, since the databases space it apart."""
    with tarfile.open(archive) as tar:
        layouts = json.load(tar.extractfile("kenshin-backup.json"))["tables"]
        tables = {name: [] for name in layouts}
        for member in tar:
            if member.name.startswith("tables/"):
                name = member.name.split("/")[1]
                for line in tar.extractfile(member):
                    values = map(_parsed, json.loads(line))
                    tables[name].append(dict(zip(layouts[name]["columns"], values, strict=True)))
    return tables


def _parsed(value):
    try:
        return json.loads(value) if isinstance(value, str) and value.startswith(("{", "[")) else value
    except ValueError:
        return value


def stored_json():
    """Yields the place, the data and the type of all the JSON in the database that stands for dataclasses."""
    for model in apps.get_models():
        for name in (field.name for field in model._meta.local_fields if field.name.endswith("_json")):
            for pk, data in model.objects.values_list("pk", name):
                if data is not None:
                    yield f"{model.__name__} {pk} {name}", data, TYPES[name]
    for page in JournalPage.objects.all():
        yield f"JournalPage {page.pk}", json.loads(zlib.decompress(page.packed)), Page


def lost(stored, now, path=""):
    """Yields the path of each stored value that `now` lacks or has changed. Keys that only `now` has are no loss."""
    if path.endswith("summary_json.schemes"):  # A set, whose order differs from one process to the next.
        stored, now = sorted(stored), sorted(now)
    if isinstance(stored, dict) and isinstance(now, dict):
        for key, value in stored.items():
            yield from lost(value, now[key], f"{path}.{key}") if key in now else [f"{path}.{key} is gone"]
    elif isinstance(stored, list) and isinstance(now, list) and len(stored) == len(now):
        for place, (old, new) in enumerate(zip(stored, now, strict=True)):
            yield from lost(old, new, f"{path}[{place}]")
    elif (type(stored), stored) != (type(now), now):
        yield f"{path} was {stored!r} and is {now!r}"


def _each_dataclass(data, value):
    """Yields each dataclass within `value`, after the part of `data` that it was read from."""
    if is_dataclass(value):
        yield data, value
        pairs = [(inner, getattr(value, name)) for name, inner in data.items()]
    elif isinstance(value, Mapping):
        pairs = zip(data.values(), value.values(), strict=True)
    else:
        pairs = zip(data, value, strict=True) if isinstance(value, list | tuple) and isinstance(data, list) else ()
    for pair in pairs:
        yield from _each_dataclass(*pair)


def stored_fields(data, kind):
    """Yields `Class.field` for each field that the data has, and whether it is set.

    A field is set when it differs from its default or, if it has none, when it is not empty.
    """
    for keys, value in _each_dataclass(data, restore(data, kind)):
        for field in (field for field in fields(value) if field.name in keys):
            inner = getattr(value, field.name)
            default = field.default if field.default_factory is MISSING else field.default_factory()
            yield f"{type(value).__name__}.{field.name}", bool(inner) if default is MISSING else inner != default


def has_gained_a_field(data, kind):
    """Says whether today's classes have a field that the data lacks. Its digest then differs from today's."""
    return any(len(fields(value)) > len(keys) for keys, value in _each_dataclass(data, restore(data, kind)))
