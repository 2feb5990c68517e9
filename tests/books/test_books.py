"""Runs each book through the commands, and compares every figure that it expects.

A book is a folder of one retailer's files, with the steps to take and the invoices that they must give in
expected.json. All the data is invented. The figures come from a separate program, so never change one to suit Kenshin.
"""

import io
import json
import lzma
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from tests.support.overdue import calendar

BOOKS = sorted(path.parent for path in Path(__file__).parent.glob("*/expected.json"))
SOME_ARE_HELD = 3


def unpacked(book, name, folder):
    """Returns the path of a book's file. One that is kept compressed is unpacked into the folder."""
    if (book / name).exists():
        return book / name
    (folder / name).write_bytes(lzma.decompress((book / f"{name}.xz").read_bytes()))
    return folder / name


def bill(step):
    """Issues the step's month, and returns its export."""
    try:
        call_command("run_billing", step["month"], "--issue", "--no-pdf", "--date", step["date"], *step["flags"])
    except CommandError as error:
        if error.returncode != SOME_ARE_HELD:
            raise
    out = io.StringIO()
    call_command("export_invoices", step["month"], "--format", "json", stdout=out)
    return json.loads(out.getvalue())


def by_contract(entries):
    return sorted(entries, key=lambda entry: entry["contract_no"])


@pytest.mark.parametrize("book", BOOKS, ids=lambda path: path.name)
def test_the_commands_give_every_expected_figure(db, book, tmp_path, monkeypatch):
    check(book, tmp_path, monkeypatch)


def test_tariffs_from_a_file_give_every_expected_figure(db, shared, tmp_path, monkeypatch):
    """This book needs JEPX's own prices, so it is kept with the reference material."""
    check(shared / "books" / "nationwide", tmp_path, monkeypatch, shared / "data")


def check(book, tmp_path, monkeypatch, data=None):
    calendar(monkeypatch)("2026-12-01")
    compared = 0
    for step in json.loads((book / "expected.json").read_text("utf-8")):
        if "files" in step:
            own = [unpacked(book, name, tmp_path) for name in step["files"]]
            call_command("import_files", *map(str, own), *(str(data / name) for name in step.get("shared_files", ())))
            continue
        exported, expected = by_contract(bill(step)), by_contract(step["invoices"])
        assert [entry["contract_no"] for entry in exported] == [entry["contract_no"] for entry in expected]
        for entry, figures in zip(exported, expected, strict=True):
            where = f"{step['month']} {entry['contract_no']} {figures.pop('working', '')}"
            # A bill may be held for more reasons than the book names.
            assert set(figures.pop("hold_reasons", ())) <= set(entry.get("hold_reasons") or ()), where
            assert {key: entry.get(key) for key in figures} == figures, where
            compared += 1
    assert compared
