"""What the approver of a tariff file or a library entry is told, and what happens while the request waits."""

import pytest

from audit.models import Approval
from billing.models import Invoice
from billing.verification import verify
from tariffs.library.subsidies import SUBSIDIES
from tariffs.models import AdjustmentEdition, TariffVersion
from tests.support import retailer
from tests.support.importing import accepted, counts
from tests.support.retailer import JULY_TOTAL
from tests.support.tariff_files import edition, scheme, tariff, version

pytestmark = pytest.mark.django_db

SHIPPED = "okitama-commercial"
LIBRARY = "/admin/billing/upload/library/"
CHANGED = "has changed since the preview"


def put(text):
    return accepted(text.encode(), "a.toml")


def ask(clerk, text):
    clerk.upload(text.encode())
    clerk.confirm_upload(confirmed="on")
    return Approval.objects.first()


def adopt(clerk, **entry):
    clerk.post(LIBRARY, entry)
    clerk.confirm_upload(confirmed="on")
    return Approval.objects.first()


@pytest.mark.parametrize(
    ("first", "second", "model"),
    [
        (version(starts_on="2026-07-01", basic=2100), version(starts_on="2026-08-01"), TariffVersion),
        (edition(from_month="2026-07", yen=5), edition(from_month="2026-08"), AdjustmentEdition),
    ],
    ids=["version", "edition"],
)
def test_a_request_lapses_when_what_it_was_compared_with_is_revised(first, second, model, clerk, approver):
    put(tariff() + scheme())
    requests = [ask(clerk, first), ask(clerk, second)]
    approver.decide(approval=requests[0], confirmed="on")
    count = model.objects.count()
    assert CHANGED in approver.decide(approval=requests[1], confirmed="on").text
    assert model.objects.count() == count


@pytest.mark.parametrize(
    "text", [version(SHIPPED, "2026-07-01"), "[terms.okitama-2024]\nbase_power_factor = 90\n"], ids=["version", "terms"]
)
def test_a_request_lapses_when_it_comes_to_reach_an_issued_invoice(text, clerk, approver):
    retailer.ready_for_july()
    ask(clerk, text)
    retailer.run()
    assert CHANGED in approver.decide(confirmed="on").text
    assert any("reaches back to issued invoices (1)" in caution for caution in ask(clerk, text).cautions)
    approver.decide(confirmed="on")
    assert (Approval.objects.first().status, Invoice.objects.get().total, verify()) == ("approved", JULY_TOTAL, [])


def test_a_request_outlasts_what_it_does_not_reach_in_any_language(clerk, approver, settings):
    retailer.ready_for_july()
    ask(clerk, version(SHIPPED, "2026-09-01") + edition("okitama-2024", "2026-09"))
    retailer.run()
    put(tariff())
    approver.cookies[settings.LANGUAGE_COOKIE_NAME] = "ja"
    approver.decide(confirmed="on")
    assert Approval.objects.first().status == "approved"


def test_many_other_revisions_do_not_hide_that_invoices_are_reached(clerk):
    retailer.ready_for_july()
    retailer.run()
    put("".join(tariff(f"plan{number}", f"架空{number}") for number in range(17)))
    dear = "".join(version(f"plan{number}", "2026-07-01", basic=9000) for number in range(17))
    page = clerk.upload((dear.replace("30.5, other = 29", "90, other = 90") + version(SHIPPED, "2026-07-01")).encode())
    for text in ("Further notices are left out.", "reaches back to issued invoices (1)", "Invoices already issued: 1"):
        assert text in page.text


def test_the_longest_code_can_be_revised():
    code = "a" * 50
    put(tariff(code) + scheme(code))
    assert counts(put(tariff(code, name="改称", basic=1900) + scheme(code, yen=2))) == (0, 3, 1)
    assert counts(put(tariff(code) + scheme(code) + tariff()))[:2] == (2, 0)


def test_the_approver_of_a_formula_is_told_how_far_it_was_checked(clerk):
    cautions = " ".join(adopt(clerk, formula="ref-kyushu-hv").cautions)
    assert "Each part, and the totals for 2026-06." in cautions
    assert "Not checked: The cap in the remote island part." in cautions


@pytest.mark.parametrize("day_one", ["use", "next"])
def test_the_approver_of_a_subsidy_is_told_that_it_is_second_hand(day_one, clerk):
    assert any("second-hand" in caution for caution in adopt(clerk, subsidy="2026-07", day_one=day_one).cautions)


def test_staffs_own_subsidies_are_not_called_second_hand():
    own = SUBSIDIES["2026-07"].file_text(day_one_by_use=False).replace("2.3", "2.2")
    assert accepted(own.encode(), "subsidy-2026-07.csv").notices == []


def test_a_formula_that_is_asked_for_twice_is_adopted_once(clerk, approver):
    for request in [adopt(clerk, formula="ref-kyushu-hv") for _ in range(2)]:
        approver.decide(approval=request, confirmed="on")
    editions = AdjustmentEdition.objects.filter(scheme__code="ref-kyushu-hv")
    assert set(editions.values_list("status", flat=True)) == {"in_force"}
