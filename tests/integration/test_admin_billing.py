from datetime import date

import pytest
from django.contrib import admin
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from billing.models import Draft, Invoice, Issuer
from billing.runs.holds import remedy_url
from common.admin_base import admin_url
from customers.models import Contract, Customer, MeterDay, SupplyPoint, User
from intake.models import ImportedFile
from tariffs.models import Tariff
from tests import retailer
from tests.admin_forms import rows, shown_values, submit

DRAFTS = "/admin/billing/draft/"


def test_a_new_retailer_is_asked_for_the_issuers_details_first(admin_client):
    assert admin_client.get("/admin/").url == "/admin/billing/issuer/add/"
    details = {name.removeprefix("issuer_"): value for name, value in retailer.ISSUER.items()}
    page = submit(admin_client, "/admin/billing/issuer/add/", **details)
    assert page.request["PATH_INFO"] == "/admin/"
    assert Issuer.objects.get().name == "架空電力株式会社"


@pytest.mark.parametrize("language", ["ja", "en"])
def test_every_list_and_page_opens(admin_client, language):
    retailer.ready_for_july(sites=2)
    retailer.load(retailer.table({"date": "2026-07-01", "time_code": 1, "tohoku": 10}))
    retailer.run(contracts=["K1"])
    retailer.run(issue=False)
    admin_client.cookies["django_language"] = language
    for model in admin.site._registry:
        name = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        urls = [reverse(f"{name}_changelist"), reverse(f"{name}_changelist") + "?q=1"]
        urls += [admin_url(row) for row in model._default_manager.all()[:1]]
        for url in urls:
            assert admin_client.get(url, follow=True).status_code == 200, url
        assert admin_client.get(reverse(f"{name}_add")).status_code in (200, 403), name


def test_an_upload_reports_each_file_and_keeps_the_original(admin_client):
    good, bad = retailer.table(retailer.contract()), retailer.table(retailer.statement(power_factor="<b>x</b>"))
    files = [SimpleUploadedFile("契約.csv", good), SimpleUploadedFile("bad.csv", bad)]
    page = admin_client.post("/admin/intake/importedfile/add/", {"files": files})
    assert "bad.csv, row 2, column 3 (power_factor): “&lt;b&gt;x&lt;/b&gt;” is not a number." in page.text
    record = ImportedFile.objects.get()
    assert (record.name, record.operator) == ("契約.csv", "admin")
    assert admin_client.get(admin_url(record, "original")).getvalue() == good


def test_the_contracts_action_bills_only_those_chosen(admin_client, django_capture_on_commit_callbacks):
    retailer.ready_for_july(sites=2)
    chosen = {"action": "bill", "_selected_action": Contract.objects.get(number="K2").pk}
    url = admin_client.post("/admin/customers/contract/", chosen).url
    with django_capture_on_commit_callbacks(execute=True):
        submit(admin_client, url, month="2026-07", invoice_date="2026-08-05")
    assert [draft.contract.number for draft in Draft.objects.all()] == ["K2"]


def confirmation(client):
    return client.post(DRAFTS, {"action": "issue", "_selected_action": [d.pk for d in Draft.objects.all()]})


def test_drafts_are_issued_after_a_confirmation(admin_client):
    retailer.ready_for_july(sites=2)
    retailer.run(issue=False)
    page = confirmation(admin_client)
    assert f"¥{2 * retailer.JULY_TOTAL:,}" in page.text
    assert not Invoice.objects.exists()
    admin_client.post(DRAFTS, shown_values(page) | {"invoice_date": "2026-08-05"})
    assert [(i.total, i.invoice_date) for i in Invoice.objects.all()] == [(retailer.JULY_TOTAL, date(2026, 8, 5))] * 2


@pytest.mark.parametrize("redrafted", [False, True])
def test_a_draft_that_changed_after_it_was_shown_is_not_issued(admin_client, redrafted):
    retailer.ready_for_july()
    retailer.run(issue=False)
    page = confirmation(admin_client)
    retailer.load(retailer.table(retailer.statement(power_factor=100)))
    if redrafted:
        retailer.run(issue=False)
    page = admin_client.post(DRAFTS, shown_values(page) | {"invoice_date": "2026-08-05"}, follow=True)
    assert "changed" in page.text
    assert not Invoice.objects.exists()


def test_a_hold_links_to_the_form_that_puts_it_right(admin_client):
    retailer.ready_for_july()
    gap = retailer.readings(
        first=date(2026, 7, 9), last=date(2026, 7, 9), kwh=lambda day, slot: "" if slot == 3 else 10
    )
    retailer.load(retailer.table(*gap))
    retailer.run(issue=False)
    draft = Draft.objects.get()
    assert "2026-07-09 1:30～2:00" in admin_client.get(admin_url(draft)).text
    url = remedy_url(draft.holds[0])
    assert "is negative" in submit(admin_client, url, slot3="-1", reason="x").text
    submit(admin_client, url, slot3="10", reason="電話で確認")
    admin_client.post(admin_url(draft, "redraft"))
    assert Draft.objects.get().total == retailer.JULY_TOTAL
    assert MeterDay.objects.filter(day="2026-07-09").count() == 3


def new_contract(client, point):
    terms = {"effective_from": "2026-07-01", "voltage_kv": 6, "metering_day": 1, "meter": "interval", "contract_kw": 5}
    terms |= {"customer": Customer.objects.get().pk, "supply_point": point.pk}
    terms |= {"tariff": Tariff.objects.get(code="okitama-hv-s").pk}
    return submit(client, "/admin/customers/contract/add/", number="K9", **rows("terms", terms))


def test_a_contract_is_refused_a_supply_point_in_use_and_only_warned_of_an_unusual_size(admin_client):
    retailer.ready_for_july()
    assert "Contract K1 uses this supply point" in new_contract(admin_client, SupplyPoint.objects.get()).text
    page = new_contract(admin_client, SupplyPoint.objects.create(number=retailer.point(9)))
    assert "5 kW is outside the tariff" in page.text
    assert Contract.objects.filter(number="K9").exists()


def test_a_customers_user_cannot_be_made_staff(admin_client):
    retailer.ready_for_july()
    user = {"username": "u", "password1": "a long secret", "password2": "a long secret", "is_staff": "on"}
    page = submit(admin_client, "/admin/customers/user/add/", customer=Customer.objects.get().pk, **user)
    assert "cannot be staff" in page.text


def test_staff_who_may_only_look_change_nothing(client, db):
    retailer.ready_for_july()
    retailer.run(issue=False)
    user = User.objects.create(username="viewer", is_staff=True)
    user.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
    client.force_login(user)
    version = Tariff.objects.first().versions.get()
    assert client.get(admin_url(version)).status_code == 200
    posts = [admin_url(Draft.objects.get(), "redraft"), admin_url(version, "copy"), admin_url(version, "enact")]
    posts += ["/admin/billing/run/add/", "/admin/intake/importedfile/add/", "/admin/customers/meterday/add/"]
    assert {client.post(url).status_code for url in posts} == {403}
    assert "Invoices to issue" not in confirmation(client).text
