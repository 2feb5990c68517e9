"""Chooses the tests that are worth repeating on PostgreSQL, by the SQL that they sent to SQLite.

`--record-sql FOLDER` notes each test's statements. `--cover-sql FOLDER` then leaves a test out if the chosen tests
of its own folder send every statement that it sends, with values as large. A test is never left out if it was not
seen to pass, commits for real, has a statement refused, is marked `both_databases`, or is in one of `_WHOLE`.
"""

import json
import os
import re
from collections import defaultdict
from decimal import Decimal
from functools import cache
from hashlib import blake2b
from pathlib import Path

import pytest
from django.db import DatabaseError, connection

_WHOLE = ("tests/integration/backup/", "tests/integration/common/", "tests/integration/releases/", "tests/workers/")
"""The tests of the code that is written once for each database, of the migrations, and of other processes."""
_SHORT_TEXT, _SMALL_NUMBER, _FIRST_VALUES = 32, 2**31, 40


@cache
def shape(sql):
    """A name for the statement, whatever its numbers, its savepoint and the lengths of its lists."""
    sql = re.sub(r'SAVEPOINT "\w+"|\b\d+\b', "%s", sql)
    for repeated in (r"(%s)(, %s)+", r"(\(%s\))(, \1)+", r"(WHEN \([^()]+\) THEN %s )\1+"):
        sql = re.sub(repeated, r"\1", sql)
    return blake2b(sql.encode(), digest_size=8).hexdigest()


def oddities(values):
    """What SQLite takes and PostgreSQL may refuse: a NUL, and each doubling of a long text or a large number."""
    for place, value in enumerate(values):
        place = min(place, _FIRST_VALUES)
        if isinstance(value, str):
            if "\0" in value:
                yield "NUL"
            if len(value) > _SHORT_TEXT and value[0] not in "[{":  # JSON has no limit.
                yield f"{place}: text {(len(value) - 1).bit_length()}"
        elif isinstance(value, int | Decimal) and abs(value) >= _SMALL_NUMBER:
            yield f"{place}: number {int(value).bit_length()}"


class Recording:
    """A wrapper for `connection.execute_wrapper`."""

    def __init__(self):
        self.statements, self.count, self.was_refused = set(), 0, False

    def __call__(self, execute, sql, params, many, context):
        self.count += 1
        self.statements.add(name := shape(sql))
        if many:
            params = list(params)
        for values in params if many else [params or ()]:
            self.statements.update(f"{name} {oddity}" for oddity in oddities(values))
        try:
            return execute(sql, params, many, context)
        except DatabaseError:  # PostgreSQL then refuses the rest of the transaction, too.
            self.was_refused = True
            raise


def cover(tests):
    """The names of some cheap tests that between them send every statement. Each test is (cost, statements)."""
    chosen, lacking = set(), {name: set(tests[name][1]) for name in sorted(tests)}
    while lacking := {name: own for name, own in lacking.items() if own}:
        chosen.add(best := max(lacking, key=lambda name: len(lacking[name]) / tests[name][0]))
        lacking = {name: own - lacking[best] for name, own in lacking.items()}
    return chosen


class _Recorder:
    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        self._file = folder / f"{os.getpid()}.jsonl"

    @pytest.fixture(autouse=True)
    def _record_sql(self, request):
        self._passed = False
        with connection.execute_wrapper(recording := Recording()):
            yield
        commits = "transactional_db" in request.fixturenames  # Its threads and processes are not recorded.
        wanted = request.node.get_closest_marker("both_databases") or request.node.nodeid.startswith(_WHOLE)
        if self._passed and not (commits or wanted or recording.was_refused):
            with self._file.open("a") as out:
                print(json.dumps([request.node.nodeid, recording.count, sorted(recording.statements)]), file=out)

    def pytest_runtest_logreport(self, report):
        if report.when == "call":
            self._passed = report.passed


def pytest_addoption(parser):
    parser.addoption("--record-sql", metavar="FOLDER", help="note there the SQL that each test sends")
    parser.addoption("--cover-sql", metavar="FOLDER", help="leave out tests that only repeat noted SQL")


def pytest_configure(config):
    config.addinivalue_line("markers", "both_databases: what it checks depends on how the database sorts or compares")
    if folder := config.option.record_sql:
        config.pluginmanager.register(_Recorder(Path(folder)))


def pytest_collection_modifyitems(config, items):
    if not (records := config.option.cover_sql):
        return
    collected, folders = {item.nodeid: item for item in items}, defaultdict(dict)
    for file in Path(records).glob("*.jsonl"):
        for name, cost, statements in map(json.loads, file.read_text().splitlines()):
            if name in collected:
                folders[collected[name].path.parent][name] = cost, statements
    left_out = {name for tests in folders.values() for name in tests.keys() - cover(tests)}
    config.hook.pytest_deselected(items=[item for item in items if item.nodeid in left_out])
    items[:] = [item for item in items if item.nodeid not in left_out]
