"""The admin's search, for large tables.

Django joins every searched table and tests each joined row, once to count and again to list. Here each word is first
looked for in each table alone. Most words are in few rows, which the list then reaches by index. The rows found are
the same as Django's.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from django.contrib.admin.utils import get_fields_from_path
from django.db.models import Q, QuerySet
from django.utils.text import smart_split, unescape_string_literal

FEW = 500


def containing(word: str, *fields: str) -> Q:
    """Return the condition that any of the fields contains the word, in either case."""
    # Folding case is most of PostgreSQL's work. Japanese and digits have none, so they are tested first, or alone.
    runs = ("".join(run) for caseless, run in groupby(word, lambda c: c.upper() == c.lower()) if caseless)
    longest = max(runs, key=len, default="")
    tests = [("contains", longest)] if longest else []
    if not tests or longest != word:
        tests.append(("icontains", word))
    return Q(*(Q(*((f"{field}__{lookup}", text) for lookup, text in tests)) for field in fields), _connector=Q.OR)


def few(values: QuerySet[Any, Any]) -> list[Any] | None:
    """List the query's values, or return None if they are too many to name in another query."""
    found = list(values.order_by()[: FEW + 1])
    return found if len(found) <= FEW else None


def search(rows: QuerySet, fields: Iterable[str], text: str) -> QuerySet:
    """Find the rows that have every word in one of the fields. These are plain paths, with no prefix or lookup."""
    by_relation = defaultdict(list)
    for field in fields:
        relation, _separator, name = field.rpartition("__")
        by_relation[relation].append(name)
    conditions = []
    for word in _words(text):
        places = [found for relation, names in by_relation.items() if (found := _find(rows, relation, names, word))]
        if not places:
            return rows.none()
        conditions.append(Q(*places, _connector=Q.OR))
    return rows.filter(*conditions)


def _words(text: str) -> Iterator[str]:
    for word in smart_split(text):
        yield unescape_string_literal(word) if word[0] in "\"'" and word[0] == word[-1] else word


def _find(rows: QuerySet, relation: str, names: list[str], word: str) -> Q | None:
    """A condition for the rows that have the word in this relation's table, or None if it is not there."""
    table, prefix = rows, ""
    if relation:
        model: Any = get_fields_from_path(rows.model, relation)[-1].related_model
        table, prefix = model._base_manager.all(), f"{relation}__"
    ids = few(table.filter(containing(word, *names)).values_list("pk", flat=True))
    if ids is None:
        return containing(word, *(prefix + name for name in names))
    return Q((f"{prefix}pk__in", ids)) if ids else None
