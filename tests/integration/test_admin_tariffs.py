from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from billing.models import Draft, Invoice
from common.admin_base import admin_url
from tariffs.models import AdjustmentScheme, SupplyTerms, Tariff, TariffVersion, UnitPrice
from tariffs.rules.months import Month
from tariffs.versions import copy_version, put_in_force
from tests import retailer
from tests.admin_forms import rows, submit


def commercial():
    return TariffVersion.objects.get(tariff__code="okitama-commercial", status="in_force", starts_on="2024-06-01")


def copied(client):
    client.post(admin_url(commercial(), "copy"))
    return TariffVersion.objects.get(status="draft")


def new_version(client, bands, prices):
    submit(client, "/admin/tariffs/tariff/add/", code="evening", name="夕方プラン")
    return submit(
        client,
        "/admin/tariffs/tariffversion/add/",
        tariff=Tariff.objects.get(code="evening").pk,
        starts_on="2026-04-01",
        title="架空の料金表",
        terms=SupplyTerms.objects.get(code="okitama-2024").pk,
        rest_weekdays=[6, 7],
        **rows("bands", *({"position": n, "days": "any", **band} for n, band in enumerate(bands, 1))),
        **rows("prices", *({"voltage_kv": 6, "article": "1", **price} for price in prices)),
    )


EVENING = {"code": "evening", "name": "夕方", "start": 34, "end": 42, "days": "working"}
REST = {"code": "rest", "name": "その他", "start": 0, "end": 48}
PRICES = [
    {"kind": "basic", "yen": 1000},
    {"kind": "energy", "band": "evening", "yen": 40},
    {"kind": "energy", "band": "rest", "yen": 20},
]


def test_staff_make_a_thirteenth_tariff_with_bands_of_its_own(admin_client):
    new_version(admin_client, [EVENING, REST], PRICES)
    admin_client.post(admin_url(TariffVersion.objects.get(status="draft"), "enact"))
    retailer.ready_for_july()
    retailer.load(retailer.table(retailer.contract(tariff="evening")))
    retailer.run()
    # July 2026 has 23 weekdays, less 海の日: 22 × 8 half hours × 10 kWh = 1,760 kWh in the evening, of 14,880.
    assert Invoice.objects.get().total == 90_000 + 40 * 1_760 + 20 * 13_120 + 62_198


def test_a_draft_that_leaves_half_hours_unpriced_says_so_and_stays_a_draft(admin_client):
    page = new_version(admin_client, [EVENING], PRICES)
    assert "Some half hours belong to no band" in page.text
    assert "A price names band “rest”, which does not exist." in page.text
    draft = TariffVersion.objects.get(tariff__code="evening")
    admin_client.post(admin_url(draft, "enact"))
    draft.refresh_from_db()
    assert draft.status == "draft"


def test_a_revision_ends_the_running_version_on_the_day_before(admin_client):
    draft = copied(admin_client)
    submit(admin_client, admin_url(draft), starts_on="2026-07-16")
    assert "will end on the day before" in admin_client.get(admin_url(draft, "enact")).text
    admin_client.post(admin_url(draft, "enact"))
    assert commercial().ends_on == date(2026, 7, 15)


def test_a_used_version_keeps_its_prices_but_can_be_ended(admin_client):
    retailer.ready_for_july()
    retailer.run()
    submit(admin_client, admin_url(commercial()), ends_on="2026-12-31", title="x", **{"prices-0-yen": "1"})
    version = commercial()
    assert (version.ends_on, version.prices.get(kind="basic").yen) == (date(2026, 12, 31), 2030)
    assert version.title != "x"
    assert admin_client.get(admin_url(version, "delete")).status_code == 403


def test_a_correction_supersedes_a_used_version_and_leaves_its_invoice_alone(admin_client):
    retailer.ready_for_july(sites=2)
    retailer.run(contracts=["K1"])
    old, draft = commercial(), copied(admin_client)
    submit(admin_client, admin_url(draft), **{"prices-0-yen": "2130"})
    admin_client.post(admin_url(draft, "enact"))
    retailer.run(issue=False)
    old.refresh_from_db()
    assert (old.status, commercial().supersedes) == ("superseded", old)
    assert Draft.objects.get().total == retailer.JULY_TOTAL + 100 * 100 * 90 // 100
    assert "comes out the same" in admin_client.get(admin_url(Invoice.objects.get())).text


@pytest.mark.parametrize(("first", "last"), [("2025-01-01", "2025-12-31"), ("2024-01-01", None)])
def test_a_version_that_would_overlap_is_refused(db, first, last):
    draft = copy_version(commercial())
    TariffVersion.objects.filter(pk=draft.pk).update(starts_on=first, ends_on=last)
    with pytest.raises(ValidationError, match="overlap"):
        put_in_force(draft.pk)
    assert commercial().ends_on is None


def test_an_ended_version_cannot_be_stretched_over_its_successor(admin_client):
    draft = copied(admin_client)
    submit(admin_client, admin_url(draft), starts_on="2026-07-16")
    put_in_force(draft.pk)
    assert "The dates overlap" in submit(admin_client, admin_url(commercial()), ends_on="").text


def test_a_market_tariffs_page_warns_that_it_has_no_adjustment(admin_client):
    version = TariffVersion.objects.get(tariff__code="okitama-market")
    for page in (version, version.tariff):
        assert "carries no fuel cost adjustment" in admin_client.get(admin_url(page)).text


def test_a_unit_price_is_entered_for_several_months_and_never_over_another(admin_client):
    entry = {"kind": "subsidy", "applies_to": "hv", "yen_per_kwh": "1.2"}
    submit(admin_client, "/admin/tariffs/unitprice/add/", month="2026-08", through="2026-10", **entry)
    page = submit(admin_client, "/admin/tariffs/unitprice/add/", month="2026-06", through="2026-08", **entry)
    assert "has already been entered" in page.text
    stored = UnitPrice.objects.filter(kind="subsidy").order_by("month").values_list("month", "yen_per_kwh")
    assert list(stored) == [(Month(2026, number), Decimal("1.2")) for number in (8, 9, 10)]


def test_the_adjustment_page_shows_each_step(admin_client):
    retailer.load(retailer.table({"window_start": "2026-02", "crude": 70_000, "lng": 90_000, "coal": 20_000}))
    url = admin_url(AdjustmentScheme.objects.get(code="tohoku-ehv-legacy"), "working")
    page = admin_client.get(url, {"month": "2026-07"}).text
    # 附則2(3): 8,064 + 24,426 + 14,772 = 47,262, which rounds to 47,300.
    assert "70,000 × 0.1152 + 90,000 × 0.2714 + 20,000 × 0.7386 = 47,262" in page
    assert "(47,300 − 31,400) × 0.206 ÷ 1,000 = 3.2754" in page
    assert "3.28" in page
    assert "its bills will be held" in admin_client.get(url, {"month": "2026-08"}).text
    assert "is not a month" in admin_client.get(url, {"month": "soon"}).text


def test_an_incomplete_formula_cannot_be_switched_on(admin_client):
    scheme = AdjustmentScheme.objects.get(code="tohoku-hv-2026")
    assert "The formula needs this." in submit(admin_client, admin_url(scheme), use_formula="on").text
    scheme.refresh_from_db()
    assert not scheme.use_formula
