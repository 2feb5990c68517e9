import json
from types import SimpleNamespace

import pytest
from django.db import IntegrityError

from tests import sql_coverage
from tests.sql_coverage import Recording, shape


def sent(*values):
    recording = Recording()
    recording(lambda *arguments: None, "INSERT INTO a VALUES (%s)", values, False, {})
    return recording.statements


def test_a_statement_is_the_same_however_long_its_lists():
    assert shape("SELECT a WHERE b IN (%s, %s) LIMIT 21") == shape("SELECT a WHERE b IN (%s) LIMIT 1")
    assert shape("INSERT INTO a VALUES (%s, %s), (%s, %s)") == shape("INSERT INTO a VALUES (%s, %s)")
    assert shape('SAVEPOINT "s1_x1"') == shape('SAVEPOINT "s2_x9"')
    assert shape("SELECT a WHERE b = %s") != shape("SELECT a WHERE b > %s")


@pytest.mark.parametrize(("usual", "odd"), [("a", "a\0"), ("a" * 64, "a" * 65), (2**31 - 1, 2**31)])
def test_a_value_that_postgresql_may_refuse_is_something_more_to_cover(usual, odd):
    assert sent(odd) - sent(usual)
    assert sent("a") == sent(1)


def test_a_refusal_is_noted_and_passed_on():
    def refuse(*arguments):
        raise IntegrityError

    recording = Recording()
    with pytest.raises(IntegrityError):
        recording(refuse, "DELETE FROM a", None, False, {})
    assert recording.was_refused


def test_a_test_is_left_out_only_if_its_own_folder_sends_all_its_statements(tmp_path):
    records = [
        ["a/cheap", 2, ["x", "y"]],
        ["a/dear", 90, ["x", "y"]],
        ["a/rare", 90, ["x", "z"]],
        ["a/pure", 0, []],
        ["a/not_collected", 1, ["z"]],
        ["b/elsewhere", 90, ["x"]],
    ]
    (tmp_path / "1.jsonl").write_text("\n".join(map(json.dumps, records)))
    names = ["a/cheap", "a/dear", "a/rare", "a/pure", "a/not_recorded", "b/elsewhere"]
    items = [SimpleNamespace(nodeid=name, path=tmp_path / name) for name in names]
    hook = SimpleNamespace(pytest_deselected=lambda items: None)
    config = SimpleNamespace(option=SimpleNamespace(cover_sql=tmp_path), hook=hook)
    sql_coverage.pytest_collection_modifyitems(config, items)
    assert [item.nodeid for item in items] == ["a/cheap", "a/rare", "a/not_recorded", "b/elsewhere"]
