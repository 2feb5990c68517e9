from billing.models import Invoice
from tests import retailer


def test_a_month_is_issued_to_the_yen(db):
    retailer.ready_for_july()
    retailer.run()
    invoice = Invoice.objects.get()
    assert (invoice.number, invoice.total, invoice.tax) == ("00000001", retailer.JULY_TOTAL, retailer.JULY_TAX)
