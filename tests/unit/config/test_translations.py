import ast
import shutil
import subprocess
import sys

import polib

from tests.support import ROOT

PACKAGES = ("audit", "backup", "billing", "common", "config", "customers", "intake", "tariffs")
CATALOG = "config/locale/ja/LC_MESSAGES/django.po"


def texts(entries):
    return {entry.msgid_with_context: entry.msgstr or entry.msgstr_plural.get(0) for entry in entries}


def test_every_text_in_the_source_has_its_japanese(tmp_path):
    for name in (*PACKAGES, "templates"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    command = [sys.executable, "-m", "django", "makemessages", "-l", "ja", "--settings", "config.settings"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    catalog = polib.pofile(tmp_path / CATALOG)
    assert [entry.msgid for entry in catalog if not entry.translated()] == []


def test_the_compiled_catalog_is_up_to_date():
    assert texts(polib.mofile((ROOT / CATALOG).with_suffix(".mo"))) == texts(polib.pofile(ROOT / CATALOG))


def test_no_text_hides_from_the_catalog_inside_an_f_string():
    hidden = [
        f"{path.name}:{call.lineno}"
        for name in PACKAGES
        for path in (ROOT / name).rglob("*.py")
        for string in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(string, ast.JoinedStr)
        for call in ast.walk(string)
        if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "_"
    ]
    assert hidden == []
