"""Tariffs and schemes as downloaded files, and the library."""

from decimal import Decimal

import pytest
from django.db import transaction
from django.urls import reverse

from audit.models import Approval
from audit.trail import Author
from billing.imports.files import import_files
from tariffs import versions
from tariffs.library.checks import NOT_READ
from tariffs.library.formulas import library_formulas
from tariffs.library.subsidies import SUBSIDIES
from tariffs.models import AdjustmentScheme, SupplyTerms, Tariff, TariffVersion, UnitPrice
from tariffs.models.calendar import NamedCalendar
from tariffs.pricebook import PriceBook
from tariffs.rules.months import Month
from tests.support import energy_shapes, retailer, schemes
from tests.support.importing import accepted, counts
from tests.support.office import Staff
from tests.support.retailer import JULY, JULY_TOTAL, load, table
from tests.support.reverting import bills
from tests.support.tariff_files import tariffs_in_force, version

pytestmark = pytest.mark.django_db

LIBRARY = "/admin/billing/upload/library/"


@pytest.fixture
def viewer():
    return Staff("viewer")


def download(staff, **query):
    response = staff.get(reverse("admin:billing_upload_tariff_file"), query)
    assert response["Content-Disposition"].endswith('.toml"')
    return b"".join(response.streaming_content)


def revise_by_hand():
    """A version with what only a form gives: a price with an article of its own, odd text, and its own calendar."""
    draft = versions.copy_version(TariffVersion.objects.get(tariff__code="okitama-commercial-tou"), Author("test"))
    draft.starts_on, draft.rest_dates, draft.notes = JULY.first.replace(day=16), "07-21、７/22", '"引用"\\\n\t\x7f😀'
    draft.save()
    draft.prices.filter(band="peak").update(yen=Decimal("40.125"), article="附則9")
    versions.put_in_force(draft.pk, Author("test"))


def july_on(tariffs):
    """A contract on each tariff with all that July needs, and the bills."""
    sites = dict(enumerate(tariffs, 1))
    entered = ("okitama-2024", "tohoku-hv-2026", "tohoku-ehv-2024", "tohoku-ehv-legacy")
    load(
        table(retailer.ISSUER),
        table(*(retailer.adjustment(scheme=code) for code in entered)),
        table(schemes.index()),
        table(*schemes.june_spot(), *energy_shapes.flat_spot()),
        table(energy_shapes.GRID, energy_shapes.GRID | {"voltage_class": "ehv"}),
        table(*(retailer.contract(site, tariff=code, **tariffs[code]) for site, code in sites.items())),
        table(*map(retailer.statement, sites)),
        table(*(row for site in sites for row in retailer.readings(site, kwh=lambda day, slot: 5 + slot % 17))),
    )
    return bills()


def test_every_tariff_as_a_file_gives_the_same_bills_in_a_database_with_none(viewer):
    with transaction.atomic():
        load(schemes.BANDED.encode(), energy_shapes.TARIFFS.encode(), version("factory", "2026-07-20").encode())
        revise_by_hand()
        files = [download(viewer, tariff=tariff.code) for tariff in Tariff.objects.all()]
        assert {counts(each.record)[1] for each in load(*files)} == {0}
        terms = {
            each.tariff.code: {"voltage_kv": each.prices.first().voltage_kv}
            | ({"term_ends_on": "2027-03-31"} if each.tariff.successor else {})
            | ({"ends_on": "2026-12-01"} if each.tariff.is_temporary else {})
            for each in TariffVersion.objects.all()
        }
        stored, billed = tariffs_in_force(), july_on(terms)
        transaction.set_rollback(True)
    assert (len(billed), [number for number, bill in billed.items() if isinstance(bill, list)]) == (16, [])

    TariffVersion.objects.all().delete()
    Tariff.objects.update(successor=None, counterpart=None)
    for model in (Tariff, AdjustmentScheme, SupplyTerms):
        model.objects.all().delete()
    load(*files)
    assert tariffs_in_force() | {NamedCalendar: []} == stored | {NamedCalendar: []}
    assert july_on(terms) == billed


def test_a_scheme_that_an_invoice_used_goes_back_in_unchanged(viewer):
    load(schemes.BANDED.encode())
    schemes.site_for_july(tariff="banded")
    load(table(schemes.index()), table(*schemes.june_spot()))
    retailer.run()
    assert counts(accepted(download(viewer, scheme="banded"))) == (0, 0, 3)


def test_downloads_and_adopting_need_their_permissions(viewer):
    page = reverse("admin:billing_upload_tariff_file")
    assert viewer.get(page, {"tariff": "no-such"}).status_code == 404
    assert Staff("nobody").get(page, {"tariff": "okitama-hv-s"}).status_code == 403
    assert viewer.post(LIBRARY, {"formula": "ref-kyushu-hv"}).status_code == 403
    assert "Adopt…" not in viewer.get(LIBRARY).text


def test_the_library_has_all_nine_areas_and_none_of_it_is_installed(clerk):
    formulas, page = library_formulas(), clerk.get(LIBRARY).text
    assert len({formula.area for formula in formulas.values()}) == 9
    assert [code for code in formulas if f'value="{code}"' not in page] == []
    assert "were not read in the utilities" in page
    assert "The cap in the remote island part." in page
    assert not AdjustmentScheme.objects.filter(code__in=formulas).exists()
    assert not UnitPrice.objects.filter(kind="subsidy").exists()


def test_a_formula_is_adopted_on_approval_and_changes_no_other_scheme(clerk, approver):
    before = PriceBook().schemes
    clerk.post(LIBRARY, {"formula": "ref-tokyo-basic-hv"})
    clerk.confirm_upload(confirmed="on")
    assert str(NOT_READ) in Approval.objects.get().cautions
    assert PriceBook().schemes == before
    approver.decide(confirmed="on")
    after = PriceBook().schemes
    (adopted,) = after.pop("ref-tokyo-basic-hv").editions
    assert ([band.band for band in adopted.calendar.bands], after) == (
        ["morning", "midday", "evening", "night"],
        before,
    )
    assert "Not checked: The other seasons" in AdjustmentScheme.objects.get(code="ref-tokyo-basic-hv").notes
    assert "nothing changed" in clerk.post(LIBRARY, {"formula": "ref-tokyo-basic-hv"}, follow=True).text


def test_a_subsidy_is_adopted_on_approval(clerk, approver):
    retailer.ready_for_july()
    clerk.post(LIBRARY, {"subsidy": "2026-07", "day_one": "use"})
    clerk.confirm_upload(confirmed="on")
    assert bills()["K1"][0] == JULY_TOTAL
    approver.decide(confirmed="on")
    assert bills()["K1"][0] == JULY_TOTAL - 26_784  # 1.8 yen × 14,880 kWh, since its metering day is 1.


@pytest.mark.parametrize(
    ("by_use", "day_one"), [(True, {7: "1.8", 8: "2.3", 9: "1.8", 10: "0"}), (False, {})], ids=["use", "next"]
)
def test_a_subsidy_is_on_the_next_months_bill(by_use, day_one):
    text = SUBSIDIES["2026-07"].file_text(day_one_by_use=by_use)
    list(import_files(files=[("a.csv", text.encode())], operator="clerk"))
    for flag, expected in ((False, {8: "1.8", 9: "2.3", 10: "1.8"}), (True, day_one)):
        stored = UnitPrice.objects.filter(kind="subsidy", applies_to="hv", day_one=flag)
        assert {row.month: row.yen_per_kwh for row in stored} == {
            Month(2026, n): Decimal(y) for n, y in expected.items()
        }
