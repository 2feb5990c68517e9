"""Runs and imports at the same moment, each on a connection of its own."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from threading import Barrier, Event

import pytest
from django.db import IntegrityError, connection, transaction

from billing.issuing import new_invoices
from billing.models import Draft, Invoice
from billing.runs import batch, month_end
from common.locks import inputs_write_lock
from customers.models import Contract, Statement
from tests.support import retailer
from tests.support.month_end import approved, issued, new_run
from tests.workers.faults import blocked
from tests.workers.processes import PATIENCE, wait_until

pytestmark = pytest.mark.usefixtures("transactional_db")
on_postgresql = pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one lock, always on")


def together(*jobs):
    """Run each job in a thread, and return the exceptions that they raised."""
    start = Barrier(len(jobs), timeout=PATIENCE)

    def work(job):
        try:
            start.wait()
            job()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(jobs)) as pool:
        return [error for future in [pool.submit(work, job) for job in jobs] if (error := future.exception())]


def meet_before_writing(monkeypatch):
    """Keep a run that has chosen its numbers from writing them until the other has too, or is waiting for a lock."""
    arrived, write = [], new_invoices.insert

    def insert(rows):
        if isinstance((rows := list(rows))[0], Invoice):
            arrived.append(rows)
            wait_until(lambda: len(arrived) > 1 or blocked())
        return write(rows)

    monkeypatch.setattr(new_invoices, "insert", insert)


def issue_together(*numbers):
    retailer.ready_for_july(2)
    jobs = [([Contract.objects.get(number=number).pk], new_run()) for number in numbers]
    return together(*(lambda job=job: new_invoices.issue_contracts(*job) for job in jobs))


def test_two_runs_of_a_whole_month_issue_each_invoice_once(monkeypatch):
    monkeypatch.setattr(month_end, "BATCH_SIZE", 2)
    retailer.ready_for_july(6)
    runs = [new_run(), new_run()]
    assert together(*(lambda run=run: month_end.execute(run) for run in runs)) == []
    assert sorted(issued()) == ["K1", "K2", "K3", "K4", "K5", "K6"]
    assert (sum(run.issued for run in runs), Draft.objects.count()) == (6, 0)


@on_postgresql
def test_two_runs_for_different_contracts_take_different_numbers(monkeypatch):
    meet_before_writing(monkeypatch)
    assert issue_together("K1", "K2") == []
    assert sorted(issued()) == ["K1", "K2"]


@on_postgresql
def test_without_the_numbering_lock_they_take_the_same_number_and_the_database_refuses_one(monkeypatch):
    meet_before_writing(monkeypatch)
    monkeypatch.setattr(new_invoices, "numbering_lock", nullcontext)
    assert [type(error) for error in issue_together("K1", "K2")] == [IntegrityError]
    assert len(issued()) == 1


@on_postgresql
def test_two_runs_for_one_contract_issue_once_and_neither_fails(monkeypatch):
    meet_before_writing(monkeypatch)
    assert issue_together("K1", "K1") == []
    assert issued() == ["K1"]


@on_postgresql
def test_without_the_contract_lock_both_try_and_the_database_refuses_one(monkeypatch):
    meet_before_writing(monkeypatch)
    monkeypatch.setattr(new_invoices, "lock_contracts", lambda ids: None)
    assert [type(error) for error in issue_together("K1", "K1")] == [IntegrityError]
    assert issued() == ["K1"]


def advance_together(monkeypatch):
    """Two workers come to a run of two batches, and neither ends before both have begun. Gives what each took."""
    monkeypatch.setattr(month_end, "BATCH_SIZE", 1)
    retailer.ready_for_july(2)
    run, taken, both, bill = new_run(), [], Barrier(2, timeout=PATIENCE), batch.bill

    def meet_and_bill(run, ids):
        taken.append(Contract.objects.get(pk__in=ids).number)
        both.wait()
        return bill(run, ids)

    monkeypatch.setattr(batch, "bill", meet_and_bill)
    month_end.begin(run.pk)
    assert together(*[lambda: month_end.advance(run.pk)] * 2) == []
    return sorted(taken)


def test_two_workers_take_different_batches(monkeypatch):
    assert advance_together(monkeypatch) == ["K1", "K2"]


def test_without_claims_they_take_the_same(monkeypatch):
    monkeypatch.setattr(month_end, "claim", lambda kind, pk: nullcontext(True))
    assert advance_together(monkeypatch) == ["K1", "K1"]


def issue_during_a_correction():
    retailer.ready_for_july()
    retailer.run(issue=False)
    ids, run, correcting, finished = [Contract.objects.get().pk], new_run(approval=approved()), Event(), Event()

    def correct():
        with inputs_write_lock():
            Statement.objects.update(power_factor=80)
            correcting.set()
            wait_until(lambda: finished.is_set() or blocked())

    def issue():
        correcting.wait(PATIENCE)
        new_invoices.issue_contracts(ids, run)
        finished.set()

    assert together(correct, issue) == []
    return issued()


@on_postgresql
def test_issuing_waits_for_a_correction_in_progress_and_passes_over_the_stale_draft():
    assert issue_during_a_correction() == []


@on_postgresql
def test_without_the_inputs_lock_the_stale_draft_is_issued(monkeypatch):
    monkeypatch.setattr(new_invoices, "inputs_read_lock", transaction.atomic)
    assert issue_during_a_correction() == ["K1"]


@on_postgresql
def test_drafting_does_not_deadlock_with_an_import_that_writes_contracts_in_another_order():
    retailer.ready_for_july(2)
    first, second = Contract.objects.order_by("pk")
    importing = Event()

    def amend():
        with inputs_write_lock():
            second.save()
            importing.set()
            wait_until(blocked)
            first.save()

    def draft():
        importing.wait(PATIENCE)
        retailer.run(issue=False)

    assert together(amend, draft) == []
    assert Draft.objects.count() == 2
