"""Dated editions of a formula: editing, approval, what they reach, and their guards."""

from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from audit import approvals, trail
from audit.models import Approval, Change
from billing import correction_search
from billing.imports.stale_invoices import suspect_invoices
from billing.invoices.provenance import provenance
from billing.models import Correction, Invoice
from billing.tariff_review.change_reach import reach
from billing.verification import verify
from common.admin_base import admin_url
from tariffs.models import AdjustmentComponent, AdjustmentEdition, AdjustmentScheme
from tariffs.pricebook import PriceBook
from tests.support import retailer, schemes
from tests.support.admin_forms import rows, submit
from tests.support.retailer import JULY, JULY_TOTAL, load, table

pytestmark = pytest.mark.django_db

LEGACY = "tohoku-ehv-legacy"


def price(month=JULY, scheme="okitama-2024"):
    return PriceBook().adjustment(scheme, month, day_one=False).unit_price


@pytest.fixture
def used():
    """An edition from July at −8 yen, by which July was billed."""
    edition = schemes.in_force(JULY)
    schemes.site_for_july()
    retailer.run()
    correction_search.search()
    assert Invoice.objects.get().total == JULY_TOTAL
    return edition


def revise(clerk, edition, **fields):
    clerk.post(admin_url(edition, "copy"))
    draft = AdjustmentEdition.objects.filter(status="draft").latest("pk")
    return draft, submit(clerk, admin_url(draft), _then="review", **fields)


def test_a_new_edition_shows_its_impact_waits_for_approval_and_leaves_earlier_months(used, clerk, approver):
    before = Change.objects.latest("pk").pk
    draft, review = revise(clerk, used, from_month="2026-09", **{"components-0-yen_per_kwh": "-7"})
    changed = [(pair["old"], pair["new"]) for pair in review.context["shown"]["pairs"] if pair["old"] != pair["new"]]
    assert changed == [("2026-07", "2026-09"), ("-8", "-7")]
    assert "+14,880" in review.text  # One yen more on 14,880 kWh.
    assert [(group.when, group.count, group.invoices) for group in review.context["reach"].groups] == [
        ("2026-09～", 1, 0)
    ]
    for _twice in range(2):
        submit(clerk, admin_url(draft, "review"))
    assert (price(JULY + 2), Approval.objects.count()) == (-8, 1)
    assert "+14,880" in approver.get(admin_url(Approval.objects.get())).text
    approver.decide()
    assert [price(JULY + n) for n in range(3)] == [-8, -8, -7]
    assert suspect_invoices(Change.objects.filter(pk__gt=before)) == set()


def test_an_edition_from_the_same_month_supersedes_and_lists_what_it_alters(used, clerk, approver):
    draft, review = revise(clerk, used, **{"components-0-yen_per_kwh": "-7.5"})
    assert "It supersedes" in review.text
    submit(clerk, admin_url(draft, "review"))
    approver.decide()
    correction_search.search()
    used.refresh_from_db()
    assert (used.status, Correction.objects.get().difference, verify()) == ("superseded", 7440, [])
    assert trail.key(used) in {change.row for change in provenance(Invoice.objects.get()).edits}


def test_a_used_edition_can_only_be_ended(used, clerk, approver):
    for write in (
        lambda: used.components.update(yen_per_kwh=1),
        lambda: used.components.create(kind="fixed", yen_per_kwh=1),
        lambda: used.components.all().delete(),
        lambda: used.bands.create(position=1, code="a", name="a"),
        lambda: AdjustmentEdition.objects.filter(pk=used.pk).update(from_month=JULY + 1),
        lambda: AdjustmentEdition.objects.filter(pk=used.pk).update(first_used_at=None),
    ):
        with pytest.raises(IntegrityError, match="keeps its formula"), transaction.atomic():
            write()
    assert [clerk.get(admin_url(row, "delete")).status_code for row in (used, used.scheme)] == [403, 403]
    submit(clerk, admin_url(used), through_month="2026-08", from_month="2020-01")
    page = approver.get(admin_url(Approval.objects.get()))
    assert [(group.when, group.invoices) for group in page.context["reach"].groups] == [("2026-09～", 0)]
    approver.decide()
    assert [price(JULY + n) for n in range(3)] == [-8, -8, None]


def test_an_unused_edition_is_taken_back_by_deleting_it(clerk, approver):
    schemes.in_force(JULY)
    clerk.post(admin_url(schemes.in_force(JULY + 1, yen=5), "delete"), {"post": "yes"})
    assert price(JULY + 1) == 5
    approver.decide()
    assert price(JULY + 1) == -8


def test_a_draft_that_changed_since_the_request_is_not_put_in_force(clerk, approver):
    draft = schemes.draft(JULY)
    submit(clerk, admin_url(draft, "review"))
    draft.components.update(yen_per_kwh=8)
    assert "has changed since the request was made" in approver.decide().text
    assert price() is None


def test_an_editions_reach_ends_at_the_next_and_covers_the_gap_that_it_leaves(clerk):
    schemes.in_force(JULY + 6)
    draft = schemes.draft(JULY, last=JULY + 1)
    assert [group.when for group in reach([(None, draft)]).groups] == ["2026-07～2026-12"]
    assert "there is no formula from 2026-09" in clerk.get(admin_url(draft, "review")).text
    assert [group.when for group in reach([(None, schemes.draft(None))]).groups] == ["～2026-12"]


def test_a_new_editions_form_names_what_is_wrong_or_lacking(clerk):
    add = f"/admin/tariffs/adjustmentedition/add/?scheme={AdjustmentScheme.objects.get(code=LEGACY).pk}"
    market = {"kind": "market", "first_day": 1, "by_band": "on"}
    assert "does not use this" in submit(clerk, add, **rows("components", market | {"crude_weight": 1})).text
    assert "like 7=0.492" in submit(clerk, add, **rows("components", market | {"base_unit_price_by_month": "x"})).text
    assert "the edition has no bands" in submit(clerk, add, **rows("components", market)).text
    draft = AdjustmentEdition.objects.latest("pk")
    band = {"position": 1, "code": "day", "name": "昼", "days": "any", "start": 16, "end": 40}
    assert "belong to no band" in submit(clerk, admin_url(draft), **rows("bands", band)).text
    assert clerk.post(admin_url(draft, "review")).status_code == 403
    draft.bands.update(start=0, end=48)
    assert "its price must be entered each month" in submit(clerk, admin_url(draft, "review")).text
    assert not Approval.objects.exists()


NEWER_COLUMNS = ("edition", "by_band", "loss", "base_price_", "base_unit_price_", "index", "base_index", "yen")


def released_edit(row, **changes):
    """An edit as a release without editions stored it. A row without an id is added."""
    was = {name: value for name, value in trail.raw_values(row).items() if not name.startswith(NEWER_COLUMNS)}
    key = f"tariffs.adjustmentcomponent:{was['scheme_id']}/{was['kind']}" if "kind" in was else trail.key(row)
    before = {name: str(was[name]) for name in changes} if row.pk else None
    after = {name: str(value) for name, value in changes.items()}
    shown = {"row": key, "pk": row.pk, "subject": str(row), "before": before, "after": after}
    return shown | {"was": was if row.pk else None, "values": was | changes}


def approve_released(clerk, approver, *edits):
    request = approvals.ask(clerk.user.pk, "edits", "調整方式", payload={"edits": list(edits)})
    approver.decide(approval=request)
    return Approval.objects.get(pk=request.pk).status


def test_a_released_request_edits_a_formula_that_has_been_used(clerk, approver):
    load(table({"window_start": "2026-02", "crude": 70_000, "lng": 90_000, "coal": 20_000}))
    fuel = AdjustmentComponent.objects.get(scheme__code=LEGACY)
    AdjustmentEdition.objects.filter(pk=fuel.edition_id).update(first_used_at="2026-08-05T00:00Z")
    assert approve_released(clerk, approver, released_edit(fuel, base_price="37300")) == "approved"
    assert price(scheme=LEGACY) == Decimal("2.06")  # (47,300 − 37,300) × 0.206 ÷ 1,000
    assert approve_released(clerk, approver, released_edit(fuel, base_price="1")) == "pending"
    scheme = AdjustmentScheme.objects.get(code=LEGACY)
    assert approve_released(clerk, approver, released_edit(scheme, use_formula=False)) == "approved"
    assert price(scheme=LEGACY) is None


def test_a_released_request_adds_a_formula_and_switches_it_on(clerk, approver):
    load(table({"window_start": "2026-02", "crude": 70_000, "lng": 90_000, "coal": 20_000}))
    scheme = AdjustmentScheme.objects.get(code="tohoku-ehv-2024")
    figures = {"lag_months": 5, "length_months": 3, "crude_weight": "1", "lng_weight": "0", "coal_weight": "0"}
    fuel = released_edit(
        AdjustmentComponent(scheme=scheme, kind="fuel"), base_price="60000", base_unit_price="0.1", **figures
    )
    assert approve_released(clerk, approver, released_edit(scheme, use_formula=True), fuel) == "approved"
    assert price(scheme=scheme.code) == 1
