import pytest
from django.contrib import admin
from django.urls import reverse

from billing.models import Draft, Issuer
from common.admin_base import admin_url
from customers.models import Contract, Customer, SupplyPoint
from tariffs.models import Tariff
from tests.support import retailer
from tests.support.admin_forms import rows, submit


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
        urls += [admin_url(row, page) for row in model._default_manager.all()[:1] for page in ("change", "history")]
        for url in urls:
            assert admin_client.get(url, follow=True).status_code == 200, url
        assert admin_client.get(reverse(f"{name}_add"), follow=True).status_code in (200, 403), name


def test_the_contracts_action_bills_only_those_chosen(admin_client, django_capture_on_commit_callbacks):
    retailer.ready_for_july(sites=2)
    chosen = {"action": "bill", "_selected_action": Contract.objects.get(number="K2").pk}
    url = admin_client.post("/admin/customers/contract/", chosen).url
    with django_capture_on_commit_callbacks(execute=True):
        submit(admin_client, url, month="2026-07", invoice_date="2026-08-05")
    assert [draft.contract.number for draft in Draft.objects.all()] == ["K2"]


def new_contract(client, point):
    terms = {"effective_from": "2026-07-01", "voltage_kv": 6, "metering_day": 1, "meter": "interval", "contract_kw": 5}
    terms |= {"customer": Customer.objects.get().pk, "supply_point": point.pk}
    terms |= {"tariff": Tariff.objects.get(code="okitama-hv-s").pk}
    return submit(client, "/admin/customers/contract/add/", number="K9", stage="accepted", **rows("terms", terms))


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


def test_a_contracts_page_shows_its_terms_gaps_demand_and_invoices(clerk):
    retailer.ready_for_july()
    retailer.run()
    august = retailer.JULY + 1
    later = retailer.readings(first=august.first, last=august.day(30), kwh=lambda day, slot: "" if day.day == 9 else 30)
    retailer.load(
        retailer.table(retailer.contract(effective_from="2026-08-16", contract_kw=120)), retailer.table(*later)
    )
    page = clerk.get(admin_url(Contract.objects.get()), {"month": "2026-08"})
    assert [text in page.text for text in ("100 kW", "120 kW", "No. 00000001", "Half hours missing: 96")] == [True] * 4
    assert page.text.count('class="gap"') == 2
    demands = [(str(month), demand.kw, top) for month, demand, top in page.context["demands"] if demand]
    assert demands == [("2026-07", 20, True), ("2026-08", None, False)]
