"""The page on which a held draft gets the temporary tariff for its settlement."""

import pytest

from audit.models import Change
from billing.models import Draft
from common.admin_base import admin_url
from tariffs.models import Tariff
from tests.support.month_end import held, k1, supply


@pytest.fixture(autouse=True)
def leaves_after_a_month(db):
    supply({"effective_from": "2026-07-01", "contract_kw": 600, "ends_on": "2026-08-01"})
    assert held() == ["counterpart"]


def choose(clerk, code):
    chosen = Tariff.objects.get(code=code).pk if code else ""
    return clerk.post(admin_url(Draft.objects.get(), "settlement"), {"counterpart": chosen}, follow=True)


def test_the_choice_is_saved_with_its_reason_and_the_bill_is_drafted(clerk):
    assert "This field is required" in choose(clerk, "").text
    choose(clerk, "tohoku-hv-temporary-a")
    assert (k1().counterpart.code, Draft.objects.get().status) == ("tohoku-hv-temporary-a", "draft")
    assert Change.objects.filter(row="customers.contract:K1").last().reason == "Early-end settlement"


def test_a_choice_that_was_made_already_is_changed_only_with_a_preview(clerk):
    k1(counterpart=Tariff.objects.get(code="tohoku-hv-temporary-a"))
    answer = choose(clerk, "tohoku-ehv-temporary-b")
    assert k1().counterpart.code == "tohoku-hv-temporary-a"
    assert answer.request["PATH_INFO"] == admin_url(k1(), "settings")
