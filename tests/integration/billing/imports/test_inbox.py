import os
from contextlib import suppress
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.db import OperationalError
from django.utils import timezone

from audit.models import Approval
from billing import tasks
from billing.imports import inbox, uploads
from billing.models import Correction, InboxFile, Upload
from common.admin_base import admin_url
from customers.models import Contract, MeterDay, Statement
from intake import inbox_folder
from intake.inbox_folder import Folder
from intake.models import ImportedFile
from tariffs.models import UnitPrice
from tests.support.grid import day_file, monthly_file, use
from tests.support.retailer import JULY, adjustment, contract, readings, ready_for_july, run, table

pytestmark = pytest.mark.django_db

LIST = "/admin/billing/inboxfile/"
GAP = table(*readings(last=JULY.first, kwh=lambda day, slot: slot or ""))


class Death(BaseException):
    """Nothing handles it, as nothing handles the end of the process."""


@pytest.fixture
def drop(settings, monkeypatch):
    monkeypatch.setattr(inbox_folder, "SETTLE_SECONDS", 0)
    settings.INBOX_DIR.mkdir()

    def drop(name, data):
        (path := settings.INBOX_DIR / name).write_bytes(data)
        return path

    return drop


def left(settings):
    files = (path for path in settings.INBOX_DIR.rglob("*") if path.is_file() and path.name != ".lock")
    return sorted(path.name for path in files)


def states():
    return list(InboxFile.objects.order_by("name").values_list("state", flat=True))


def prices():
    return UnitPrice.objects.filter(kind="adjustment", applies_to="okitama-2024").count()


def test_files_go_in_by_dependency_and_a_refused_one_is_set_aside_with_its_reason(drop, settings, clerk, capsys):
    drop(*monthly_file(use()))
    drop("own prices.csv", table({"contract_no": "K1", "month": "2026-07", "total": 1}))
    drop("bad <b>.csv", bad := table(*readings(last=JULY.first, kwh=-1)))
    drop("契約.csv", table(contract()))
    call_command("run_schedule")
    assert "契約.csv: Imported" in capsys.readouterr().out
    assert states() == ["imported", "refused", "imported", "imported"]
    assert (MeterDay.objects.count(), Statement.objects.get().source.operator) == (31, "(inbox)")
    assert left(settings) == ["bad <b>.csv", "reason.txt"]
    (aside,) = (settings.INBOX_DIR / "refused").iterdir()
    assert (aside / "bad <b>.csv").read_bytes() == bad
    assert "row 2, column 3 (0:00～0:30): “-1” is negative" in (aside / "reason.txt").read_text(encoding="utf-8-sig")
    assert inbox.poll() == []

    assert "Inbox files refused or with notices: 1" in clerk.get("/admin/").text
    assert "bad &lt;b&gt;.csv" in clerk.get(LIST + "?needs_check__exact=1").text
    entry = InboxFile.objects.get(state="refused")
    assert str(aside) in clerk.get(admin_url(entry)).text
    clerk.post(admin_url(entry, "check"))
    assert "Inbox files refused" not in clerk.get("/admin/").text
    assert InboxFile.objects.get(state="refused").checked_by == "clerk"


def test_notices_await_a_clerk_and_old_entries_go_once_they_are_checked(drop, clerk, approver):
    drop("gap.csv", GAP)
    drop(*day_file(JULY.last, sites=[7]))
    inbox.poll()
    entry = InboxFile.objects.get(needs_check=True)
    assert "1 half hours are missing" in approver.get(admin_url(entry)).text
    assert approver.post(admin_url(entry, "check")).status_code == 403
    InboxFile.objects.update(taken_at=timezone.now() - timedelta(days=91))
    inbox.forget_old()
    assert InboxFile.objects.get() == entry
    clerk.post(LIST, {"action": "mark_checked", "_selected_action": [entry.pk]})
    inbox.forget_old()
    assert (InboxFile.objects.count(), ImportedFile.objects.count()) == (0, 2)


def test_a_file_waits_until_it_has_been_still_and_the_others_wait_for_it_a_while(drop, settings, monkeypatch, clerk):
    first = drop("a.csv", table(contract()))
    while (second := drop("b.csv", table(contract(2)))).stat().st_ctime == first.stat().st_ctime:
        pass
    os.utime(second, (0, 0))  # A copy that keeps its original's date is no older for that.
    monkeypatch.setattr(inbox_folder, "SETTLE_SECONDS", 60)
    assert inbox.poll() == []
    assert "Files waiting in the folder: 2" in clerk.get(LIST).text

    def visit_at(moment):
        monkeypatch.setattr(type(first), "touch", lambda path: os.utime(path, (moment, moment)))
        return [entry.name for entry in inbox.poll()]

    between = (first.stat().st_ctime + second.stat().st_ctime) / 2 + 60
    assert visit_at(between) == []
    monkeypatch.setattr(inbox_folder, "PATIENCE_SECONDS", 60)
    assert visit_at(between) == ["a.csv"]
    assert visit_at(between + 1) == ["b.csv"]


def test_unfinished_names_folders_and_links_are_left_alone(drop, settings, tmp_path):
    for name in (".a.csv", "a.csv.part", "a.TMP", "~$a.xlsx"):
        drop(name, table(contract()))
    (tmp_path / "outside.csv").write_bytes(table(contract()))
    (settings.INBOX_DIR / "link.csv").symlink_to(tmp_path / "outside.csv")
    (settings.INBOX_DIR / "folder").mkdir()
    assert (inbox.poll(), len(left(settings))) == ([], 5)


def test_a_file_that_grows_during_its_import_is_imported_again(drop, monkeypatch):
    header, first, second = table(contract(), contract(2)).splitlines(keepends=True)
    real = inbox._import
    with drop("a.csv", header + first).open("ab", buffering=0) as sender, monkeypatch.context() as patch:
        patch.setattr(inbox, "_import", lambda *args: real(*args) or sender.write(second))
        inbox.poll()
    inbox.poll()
    assert Contract.objects.count() == 2


def test_a_second_poller_does_nothing_while_the_first_is_at_work(drop):
    drop("a.csv", table(contract()))
    with inbox.folder().alone():
        assert inbox.poll() == []
    assert len(inbox.poll()) == 1


def test_prices_await_approval_and_are_asked_for_once(drop, settings, clerk, approver):
    for name in ("a.csv", "b.csv"):
        drop(name, table(adjustment()))
    inbox.poll()
    assert (states(), prices(), left(settings)) == (["requested"] * 2, 0, [])
    assert not Approval.objects.get().requested_by.is_active
    assert "Awaiting approval" in clerk.get(LIST).text
    approver.decide(confirmed="on")
    assert (prices(), ImportedFile.objects.get().operator) == (1, "(inbox)")
    drop("c.csv", table(adjustment()))
    drop("d.csv", table(adjustment(yen="x")))
    inbox.poll()
    assert (states()[2:], left(settings)) == (["repeat", "refused"], ["d.csv", "reason.txt"])
    assert not Upload.objects.filter(status="ready").exists()


STEPS = [
    (Folder, "take"),
    (inbox, "_recognise"),
    (uploads, "receive"),
    (uploads, "preview"),
    (uploads, "confirm"),
    (uploads, "import_confirmed"),
    (inbox, "_request"),
    (inbox, "_import"),
    (inbox, "_attempt"),
    (Folder, "remove"),
    (Folder, "set_aside"),
]


@pytest.mark.parametrize(("owner", "step"), STEPS, ids=[step for _owner, step in STEPS])
def test_after_a_death_at_any_step_the_next_visit_finishes_the_work_once(drop, settings, monkeypatch, owner, step):
    drop("a.csv", GAP)
    drop("b.csv", table(adjustment()))
    drop("c.csv", b"nonsense\n")
    real = getattr(owner, step)

    def dying(*args, **kwargs):
        real(*args, **kwargs)
        raise Death

    with monkeypatch.context() as patch:
        patch.setattr(owner, step, dying)
        with pytest.raises(Death):
            inbox.poll()
    inbox.poll()
    assert (states(), left(settings)) == (["imported", "requested", "refused"], ["c.csv", "reason.txt"])
    assert (ImportedFile.objects.count(), Approval.objects.count(), Upload.objects.get().status) == (1, 1, "done")
    assert InboxFile.objects.get(name="a.csv").needs_check


@pytest.mark.parametrize(
    ("error", "cause"), [(Death, "cut off 3 times"), (KeyError("x"), "KeyError"), (OperationalError, None)]
)
def test_a_file_that_breaks_the_import_is_set_aside_but_not_for_the_databases_fault(drop, monkeypatch, error, cause):
    drop("a.csv", table(contract()))
    drop("b.csv", table(contract(2)))
    real = inbox._import

    def breaking(entry, path):
        if entry.name == "a.csv":
            raise error
        real(entry, path)

    with monkeypatch.context() as patch:
        patch.setattr(inbox, "_import", breaking)
        for _visit in range(5):
            with suppress(Death, OperationalError):
                inbox.poll()
    inbox.poll()
    assert states() == ["refused" if cause else "imported", "imported"]
    assert not cause or cause in InboxFile.objects.get(name="a.csv").messages[0]


def test_an_update_that_is_dropped_after_issue_reaches_the_corrections(drop):
    ready_for_july()
    run()
    drop(*monthly_file(use(JP06406=96), update=1))
    tasks.poll_inbox()
    assert Correction.objects.get().difference == -2030


def test_a_folder_out_of_reach_is_reported_after_the_days_work(settings, clerk):
    settings.INBOX_DIR.write_text("not a folder")
    with pytest.raises(CommandError, match="The inbox folder cannot be used"):
        call_command("run_schedule")
    assert "has not been looked at yet" in clerk.get(LIST).text


@pytest.mark.parametrize(("data", "state"), [(table(contract()), "imported"), (table(adjustment()), "requested")])
def test_files_wait_while_the_storage_is_down(drop, settings, tmp_path, data, state):
    drop("a.csv", data)
    (tmp_path / "in the way").touch()
    usual, settings.MEDIA_ROOT = settings.MEDIA_ROOT, tmp_path / "in the way" / "files"
    for _visit in range(uploads.MAX_ATTEMPTS + 1):
        with pytest.raises(OSError, match="Not a directory"):
            inbox.poll()
    assert (states(), left(settings), ImportedFile.objects.count()) == (["taken"], ["a.csv"], 0)
    assert "Not a directory" in InboxFile.objects.get().messages[0]
    settings.MEDIA_ROOT = usual
    (entry,) = inbox.poll()
    assert (entry.state, entry.messages, left(settings)) == (state, [], [])
