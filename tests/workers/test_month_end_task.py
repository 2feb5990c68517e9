"""Runs on real workers: repeated, doubled, overtaken by an import, or with a faulty contract."""

from billing.invoices.pdfs import invoice_pdf
from billing.models import Draft, Entry, Invoice, InvoicePdf, Run, RunBatch
from billing.runs import month_end
from tests.support import retailer
from tests.support.month_end import approved, counts, issued, new_run, reasons
from tests.workers import faults
from tests.workers.faults import ISSUE, assert_recovered, finished, of_contract, stopping, undisturbed
from tests.workers.processes import wait_until


def test_the_command_waits_for_workers_and_invoices_wait_for_no_pdf_or_mail(cluster):
    faults.prepare_month()
    expected, worker = undisturbed(), cluster.worker(queues="celery")
    command = cluster.command(*ISSUE)
    assert command.exit_code() == 3
    assert "11 issued, 0 already issued, 0 drafts, 1 held" in command.log
    assert "billing.advance_run" in worker.log.partition("ready")[2]
    assert cluster.redis.llen("pdf")
    assert cluster.redis.llen("mail")
    assert InvoicePdf.objects.filter(sha256="").count() == 11
    assert invoice_pdf(Invoice.objects.first()).startswith(b"%PDF")
    assert_recovered(expected)


def test_every_task_delivered_twice(cluster):
    faults.prepare_month()
    expected, run, worker = undisturbed(), new_run(), cluster.worker()
    cluster.send("billing.advance_run", run.pk, times=2 * month_end.begin(run.pk))
    assert counts(finished()) == {"issued": 11, "held": 1}
    assert set(RunBatch.objects.values_list("attempts", flat=True)) == {1}
    cluster.deliver(worker, "billing.run_month", "2026-07", issue=True, invoice_date="2026-08-05", pdf=False, times=2)
    for again in Run.objects.exclude(pk=run.pk):
        assert counts(finished(again.pk)) == {"issued_before": 11, "held": 1}
    assert_recovered(expected)


def test_two_runs_started_together(cluster):
    faults.prepare_month()
    expected = undisturbed()
    with stopping("INSERT", Entry) as arrived:
        commands = [cluster.command(*ISSUE, "--no-pdf", patience=0) for _run in range(2)]
        arrived(2)  # One has numbered its invoices, and the other wants the same contracts.
    assert [command.exit_code() for command in commands] == [3, 3]
    assert sum(Run.objects.values_list("issued", flat=True)) == 11
    assert_recovered(expected)


def test_an_import_that_lands_between_draft_and_issue(cluster):
    faults.prepare_month()
    retailer.run(issue=False)
    run, stale = new_run(approval=approved()), Draft.objects.get(contract__number="K6")
    (file := cluster.folder / "correction.csv").write_bytes(retailer.table(*retailer.readings(6, kwh=40)))
    with stopping("INSERT", Entry, of_contract("K2")) as arrived:
        cluster.worker(processes=1)
        cluster.send("billing.advance_run", run.pk, times=month_end.begin(run.pk))
        arrived()
        importing = cluster.command("import_files", file)
        arrived(2)  # It waits for the second batch, and the third will wait for it.
    assert importing.exit_code() == 0
    assert counts(finished(run.pk)) == {"issued": 10, "drafted": 1, "held": 1}
    fresh = Draft.objects.get(contract__number="K6")
    assert (fresh.kwh, fresh.approval, "K6" in issued()) == (40 * 48 * 31, None, False)
    assert fresh.total != stale.total
    assert_recovered(faults.outcome())


def test_one_contract_that_raises(cluster):
    faults.prepare_month()
    expected = undisturbed()
    of_k7 = "WHERE supply_point_id = (SELECT supply_point_id FROM customers_contractterms t JOIN customers_contract c"
    of_k7 += " ON c.id = t.contract_id WHERE number = 'K7')"
    faults.execute(f"UPDATE customers_contractterms SET reserve_line_kw = 'damaged' {of_k7}")
    cluster.worker()
    command = cluster.command(*ISSUE, "--no-pdf")
    assert command.exit_code() == 3
    assert (len(issued()), reasons()) == (10, {"K5": ["missing_power_factor"], "K7": ["internal_error"]})
    faults.execute(f"UPDATE customers_contractterms SET reserve_line_kw = '' {of_k7}")
    cluster.send("billing.run_month", "2026-07", issue=True, invoice_date="2026-08-05", pdf=False)
    wait_until(lambda: Run.objects.filter(status="done").count() == 2)
    assert_recovered(expected)
