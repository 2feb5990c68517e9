"""Databases that Kenshin cannot work on are refused, and can still be backed up."""

import os
import socket
import sqlite3

import pytest
from django.core.management import call_command
from django.core.management.base import SystemCheckError
from django.db import connection

from tests.releases.stored import tables_in
from tests.support.installation import empty_postgresql, environment, kenshin


def test_an_old_sqlite(db, monkeypatch, tmp_path):
    if connection.vendor != "sqlite":
        pytest.skip("needs SQLite")
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 35, 0))
    call_command("check")
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(SystemCheckError, match=r"needs SQLite 3\.35 or later"):
        call_command("check")
    with pytest.raises(SystemCheckError, match=r"kenshin\.E001"):
        call_command("run_billing", "2026-07", skip_checks=False)
    call_command("backup", tmp_path / "a.tar.gz")
    assert tables_in(tmp_path / "a.tar.gz")["tariffs_tariff"]


@pytest.mark.skipif(not os.environ.get("DATABASE_URL"), reason="needs DATABASE_URL")
def test_a_postgresql_that_is_not_utf8(tmp_path):
    with empty_postgresql("ENCODING SQL_ASCII LOCALE 'C' TEMPLATE template0") as url:
        env = environment(tmp_path, DATABASE_URL=url)
        for name in ("check", "migrate"):
            assert "encoding is SQL_ASCII. Kenshin needs UTF8" in kenshin(env, name, exits=1).stderr
        kenshin(env, "migrate", "--skip-checks")
        kenshin(env, "backup", tmp_path / "a.tar.gz")
    assert "高圧" in str(tables_in(tmp_path / "a.tar.gz")["tariffs_tariff"])


def test_a_database_that_is_away_is_left_to_the_command(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        env = environment(tmp_path, DATABASE_URL=f"postgres://kenshin@127.0.0.1:{closed.getsockname()[1]}/kenshin")
        assert "no issues" in kenshin(env, "check").stdout
