"""Reverts and approved imports leave their requests, on a server that has background jobs."""

from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from audit.models import Approval
from billing import tasks
from billing.imports import actions, reverting, uploads
from billing.models.actions import BackgroundAction
from common import background
from common.admin_base import admin_url
from config import jobs
from customers.models import Statement, User
from intake.models import ImportedFile, Revert
from tariffs.models import UnitPrice
from tests.support.admin_forms import shown_values, submit
from tests.support.importing import accepted
from tests.support.office import Staff
from tests.support.retailer import adjustment, contract, load, statement, table


class Killed(BaseException):
    pass


@pytest.fixture(autouse=True)
def rung(db, monkeypatch):
    """This process counts as a server's. The jobs that it rings are listed, and not started."""
    names = []
    monkeypatch.setattr(background, "_bells", dict.fromkeys(jobs.JOBS))
    monkeypatch.setattr(background, "ring", names.append)
    monkeypatch.setattr(jobs, "_let_others_write", lambda: None)
    return names


def later(client, page):
    """The page as it refreshes itself, once the job has had its turn."""
    assert 'http-equiv="refresh"' in page.text
    jobs.do_actions()
    return client.get(page.wsgi_request.get_full_path(), follow=True)


def previewed(client, record):
    return later(client, submit(client, admin_url(record, "revert"), reason="誤り"))


def go_on(client, page):
    return client.post(page.wsgi_request.get_full_path(), shown_values(page) | {"revert": "1"}, follow=True)


@pytest.fixture
def record():
    load(table(contract()))
    return accepted(table(statement()))


@pytest.fixture
def prices(clerk):
    """A file of prices that waits for approval. Gives the function that counts them."""
    before = UnitPrice.objects.count()
    clerk.upload(table(adjustment()))
    jobs.process_uploads()
    clerk.confirm_upload(confirmed="on")
    jobs.process_uploads()
    return lambda: UnitPrice.objects.count() - before


def test_a_revert_and_its_preview_are_left_to_the_job_and_done_once(clerk, record, rung):
    page = previewed(clerk, record)
    assert ("Removed: 1." in page.text, rung) == (True, ["billing.do_action"])
    waiting, other_tab = go_on(clerk, page), go_on(clerk, page)
    assert (Statement.objects.count(), actions.unfinished().count()) == (1, 1)
    assert waiting.redirect_chain == other_tab.redirect_chain
    assert "The import has been reverted." in later(clerk, waiting).text
    assert (Statement.objects.count(), Revert.objects.get().reason) == (0, "誤り")


def test_a_change_between_the_click_and_the_job_gives_a_new_preview(clerk, record):
    waiting = go_on(clerk, previewed(clerk, record))
    load(table(statement(power_factor=77)))
    assert "has changed since the preview" in later(clerk, waiting).text
    assert not Revert.objects.exists()


@pytest.mark.parametrize("step", ["", "x", "9" * 30, "１", "theirs"])
def test_a_step_that_is_not_ones_own_gives_the_empty_form(clerk, record, step):
    previewed(clerk, record)
    step = BackgroundAction.objects.get().pk if step == "theirs" else step
    page = Staff("administrator").get(admin_url(record, "revert"), {"step": step})
    assert shown_values(page) == {"reason": [""]}


def test_a_revert_that_is_killed_is_swept_up_until_it_has_been_cut_off_three_times(clerk, record, rung, monkeypatch):
    waiting = go_on(clerk, previewed(clerk, record))

    def kill(*arguments):
        raise Killed

    monkeypatch.setattr(reverting, "_list_misprints", kill)
    for _attempt in range(3):
        with pytest.raises(Killed):
            jobs.do_actions()
    woken = []
    monkeypatch.setattr(tasks, "wake", lambda task, *arguments: woken.append(task))
    tasks.sweep()
    assert tasks.do_action in woken
    assert "cut off 3 times" in later(clerk, waiting).text
    assert (Statement.objects.count(), ImportedFile.objects.reverted().count()) == (1, 0)


def test_prices_are_read_with_no_lock_and_approved_with_their_import(prices, approver, monkeypatch):
    page = approver.decide(comment="確認済み")
    assert ("is being carried out" in page.text, 'value="approved"' in page.text) == (True, False)
    assert (Approval.objects.get().status, prices()) == ("pending", 0)
    depths, read_ahead = [], uploads.read_ahead
    monkeypatch.setattr(
        uploads, "read_ahead", lambda *file: depths.append(len(connection.atomic_blocks)) or read_ahead(*file)
    )
    assert "確認済み" in later(approver, page).text
    assert depths == [len(connection.atomic_blocks)]
    assert (Approval.objects.get().decided_by, prices()) == (approver.user, 1)
    assert ImportedFile.objects.get(approval__isnull=False).original.read() == table(adjustment())


def test_a_request_that_is_withdrawn_before_the_job_comes_imports_nothing(prices, clerk, approver):
    page = approver.decide()
    clerk.decide("withdrawn")
    jobs.do_actions()
    assert "being carried out" not in approver.get(page.wsgi_request.path).text
    assert (Approval.objects.get().status, prices()) == ("withdrawn", 0)


def test_an_approval_that_fails_says_so_to_everyone_and_can_be_given_again(prices, clerk, approver):
    assert "Someone else must decide" in clerk.decide().text
    approver.decide()
    User.objects.filter(pk=approver.user.pk).update(is_active=False)
    jobs.do_actions()
    assert ("did not take effect" in clerk.get(admin_url(Approval.objects.get())).text, prices()) == (True, 0)
    colleague = Staff("colleague", "approver")
    assert ("did not take effect" in later(colleague, colleague.decide()).text, prices()) == (False, 1)


def test_opening_a_request_to_revert_has_it_checked_once_for_each_change(clerk, approver):
    record = accepted(table(adjustment()))
    later(clerk, go_on(clerk, previewed(clerk, record)))
    url = admin_url(Approval.objects.get())

    def opened():
        text = approver.get(url).text
        jobs.do_actions()
        return "not known yet" in text, "can no longer be approved" in text

    assert [opened() for _time in range(3)] == [(True, False), (False, False), (False, False)]
    load(table(adjustment(yen="-1.23")))
    assert [opened() for _time in range(2)] == [(True, False), (False, True)]
    assert BackgroundAction.objects.filter(kind="check").count() == 2


def test_the_daily_job_forgets_finished_actions_after_a_week(clerk, record):
    go_on(clerk, previewed(clerk, record))
    BackgroundAction.objects.exclude(finished_at=None).update(finished_at=timezone.now() - timedelta(days=8))
    tasks.do_day(timezone.localdate())
    assert BackgroundAction.objects.get().finished_at is None
