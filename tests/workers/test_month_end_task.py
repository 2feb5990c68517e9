from billing.models import Invoice, Run
from tests import retailer
from tests.month_end import issued, new_run


def test_a_worker_bills_the_month_and_a_second_delivery_issues_nothing_more(worker):
    retailer.ready_for_july(5)
    worker.deliver("billing.run_month", "2026-07", issue=True, invoice_date="2026-08-05", pdf=False, times=2)
    assert issued() == ["K1", "K2", "K3", "K4", "K5"]
    assert set(Invoice.objects.values_list("total", flat=True)) == {retailer.JULY_TOTAL}
    assert sorted(Run.objects.values_list("status", "issued", "issued_before")) == [("done", 0, 5), ("done", 5, 0)]


def test_a_saved_run_delivered_twice_issues_once_and_keeps_its_count(worker):
    retailer.ready_for_july(5)
    worker.deliver("billing.execute_run", new_run().pk, times=2)
    assert issued() == ["K1", "K2", "K3", "K4", "K5"]
    assert Run.objects.values_list("status", "issued", "issued_before").get() == ("done", 5, 0)
