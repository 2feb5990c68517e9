import pytest

from billing.models import InvoicePdf
from customers.models import Customer, User
from tests.support import retailer


@pytest.fixture
def customer(client, db):
    retailer.ready_for_july(sites=2)
    retailer.load(retailer.table(retailer.contract(site_name="<i>本社</i>")))
    retailer.run()
    client.force_login(User.objects.create(username="one", customer=Customer.objects.get(code="C1")))
    return client


def test_a_customer_sees_their_own_invoices_and_no_one_elses(customer):
    page = customer.get("/portal/invoices/").text
    assert "&lt;i&gt;本社&lt;/i&gt;" in page
    assert "第2工場" not in page
    assert "¥597,107" in customer.get("/portal/invoices/1/").text
    assert customer.get("/portal/invoices/1/pdf/").getvalue().startswith(b"%PDF")
    for url in ("/portal/invoices/2/", "/portal/invoices/2/pdf/", f"/portal/invoices/{10**30}/"):
        assert customer.get(url).status_code == 404


def test_a_customer_cannot_enter_the_admin(customer):
    for url in ("/admin/", "/admin/billing/invoice/1/pdf/"):
        assert customer.get(url, follow=True).status_code == 403


def test_a_visitor_is_asked_to_log_in(customer):
    customer.logout()
    for url in ("/portal/", "/portal/invoices/1/", "/portal/invoices/1/pdf/"):
        assert customer.get(url).url == f"/account/login/?next={url}"


def test_a_user_with_no_customer_sees_no_invoice(customer, admin_client):
    assert admin_client.get("/portal/invoices/1/").status_code == 404


def test_a_lost_pdf_gets_an_apology_and_not_a_new_rendering(customer):
    customer.get("/portal/invoices/1/pdf/")
    InvoicePdf.objects.get(invoice__sequence=1).file.delete(save=False)
    assert customer.get("/portal/invoices/1/pdf/").status_code == 503
