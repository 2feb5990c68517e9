"""Spot plans, grid prices and standby supply, from files and forms to invoices and the pages around them."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.template.loader import render_to_string
from django.utils import translation

from audit.models import Approval
from billing import correction_search
from billing.accounting.sales import Sales
from billing.advice.quoting import quote
from billing.checklist.data_completeness import make_survey
from billing.checklist.month_status import Checklist
from billing.contracts import document
from billing.drafts import hold_messages
from billing.invoices import export
from billing.invoices.provenance import provenance
from billing.models import Correction, Draft, Invoice, StretchTotal
from billing.tariff_review.change_reach import reach
from billing.tariff_review.impact import impact
from billing.verification import verify
from common.admin_base import admin_url
from customers.models import Contract, StandbyUse
from intake.models import ImportedFile
from intake.problems import Refused
from tariffs import versions
from tariffs.models import Tariff, TariffVersion, WheelingPrice
from tariffs.rules.months import each_day
from tests.support.accounts import TESTER
from tests.support.admin_forms import submit
from tests.support.api import Program, staff_user
from tests.support.documents import in_portal, printed, words
from tests.support.energy_shapes import GRID, SPOT_TOTAL, add_tariffs, flat_spot, standby_use
from tests.support.month_end import AUGUST, JUNE
from tests.support.office import Staff
from tests.support.overdue import calendar
from tests.support.parties import portal_user, site_url
from tests.support.retailer import ISSUER, JULY, adjustment, contract, load, readings, run, statement, table
from tests.support.reverting import bills, revert

pytestmark = pytest.mark.django_db

NEW_GRID = GRID | {"starts_on": "2026-07-22", "loss_percent": 12, "basic": 620, "energy": 3}
# 21 days as before, and 10 at 11/0.88 yen: 27,000 + 90 × (600 × 21 + 620 × 10)/31 + 115,500 + 60,000 + 22,320
# + 20,160 + 14,400, floored, + 62,198.
SPLIT_TOTAL = 376_158
# 182,700 + 11.45 × 14,880 × 40% + (31.67 + (10 − 8) × 0.5) × 14,880 × 60%, floored, + 62,198.
BLEND_TOTAL = 604_726
OWN = {"contract_no": "K1", "starts_on": "2026-07-16"}


def sign(tariff="spot", *, grid=True, **columns):
    add_tariffs()
    load(
        *(table(ISSUER), table(*flat_spot()), *[table(GRID)] * grid),
        *(table(contract(tariff=tariff, **columns)), table(statement()), table(*readings())),
    )


def sign_factory():
    """Demand sets K1's contract power. It has 60 kWh at 10:00 on 9 June, which the statement gives as 120 kW."""
    add_tariffs()
    load(
        table(ISSUER),
        table(contract(tariff="factory", contract_kw="", standby_kw=50, effective_from=JUNE.first)),
        table(statement(month=JUNE, max_demand_kw=120), statement()),
        table(*readings(1, JUNE.first, JULY.last, lambda day, slot: 60 if (day, slot) == (JUNE.day(9), 20) else 10)),
    )


JUNE_USE = standby_use(1, "2026-06-09 10:00", "2026-06-09 12:00")


def total():
    return bills()["K1"][0]


def test_a_spot_plan_is_issued_exported_booked_and_verified():
    sign()
    run()
    invoice, version = Invoice.objects.get(), TariffVersion.objects.get(tariff__code="spot")
    assert invoice.total == SPOT_TOTAL
    assert {(line["tariff"], line["tariff_version"]) for line in export.lines(invoice)} == {("spot", version.pk)}
    assert "エリアプライス÷(1−損失率4%)×1.1" in printed(invoice)
    assert dict(Sales(AUGUST).tariffs[0].lines)["Wheeling basic charge"] == 54_000
    assert "wheeling_prices" in {file.kind for file in provenance(invoice).files}
    assert list(verify()) == []


def test_a_new_row_of_grid_prices_splits_the_period_is_found_as_a_correction_and_can_be_taken_back():
    sign()
    run()
    load(table(NEW_GRID))
    correction_search.search()
    assert Correction.objects.get().difference == SPLIT_TOTAL - SPOT_TOTAL
    revert(ImportedFile.objects.filter(kind="wheeling_prices").latest("pk"))
    correction_search.search()
    assert not Correction.objects.exists()


def test_a_missing_grid_price_is_on_the_checklist_and_its_hold_leads_to_the_form_and_its_approval():
    sign(grid=False)
    run()
    (hold,) = (draft := Draft.objects.get()).holds
    assert hold_messages.message(hold) == "There are no grid prices for Tohoku, High voltage, on 2026-07-01."
    indices = Checklist(JULY, make_survey(JULY, today=AUGUST.first), today=AUGUST.first).indices
    assert [index.name for index in indices if index.state == "missing"] == ["grid prices (Tohoku, High voltage)"]
    figures = {name: GRID[name] for name in ("starts_on", "loss_percent", "basic", "energy")}
    page = submit(Staff("clerk"), hold_messages.remedy_url(hold, draft.pk), **figures)
    assert "K1" in page.text
    assert not WheelingPrice.objects.exists()
    Staff("approver").decide()
    assert (Approval.objects.get().status, total()) == ("approved", SPOT_TOTAL)


def test_a_grid_price_reaches_its_area_and_class_until_the_next_row():
    sign()
    load(table(NEW_GRID), table(contract(2)))

    def reached(**changes):
        row = WheelingPrice(**GRID | {"starts_on": date(2026, 7, 5)} | changes)
        return [(group.when, group.count) for group in reach([(None, row)]).groups]

    assert reached() == [("2026-07-05～2026-07-21", 1)]
    assert [count for changes in ({"area": "tokyo"}, {"voltage_class": "ehv"}) for _, count in reached(**changes)] == [
        0,
        0,
    ]


def test_a_draft_that_starts_passing_on_the_grids_charges_shows_its_impact():
    sign("okitama-commercial")
    load(table(adjustment()), table(NEW_GRID))
    run()
    draft = versions.copy_version(TariffVersion.objects.get(tariff__code="okitama-commercial"), TESTER)
    draft.wheeling = True
    found = impact(draft)
    assert found.after - found.before == 89_141  # 54,580.65 + 34,560, on a sum that ended in .60.


def test_negotiated_market_prices_split_a_spot_plan_and_nothing_else():
    sign()
    load(table(OWN | {"price_kind": "market_fee", "value": "0.5"}))
    assert total() == SPOT_TOTAL - 16 * 480
    load(table(contract(tariff="okitama-commercial")), table(adjustment()))
    run()
    assert len(Invoice.objects.get().bill.parts) == 1
    (accepted,) = load(table(OWN | {"price_kind": "market_cap", "value": 15}))
    assert "not a spot plan" in " ".join(accepted.record.notices)


def test_a_blend_with_a_banded_adjustment_is_explained_down_to_its_half_hours(monkeypatch):
    calendar(monkeypatch)("2026-08-20")
    sign("blend")
    run()
    invoice, client = Invoice.objects.get(), portal_user("user")
    assert invoice.total == BLEND_TOTAL
    assert "燃料費等調整額（夜時間）1.00円×6,200kWh×60%" in printed(invoice)
    page = in_portal(client, f"invoices/{invoice.sequence}/explain/")
    assert "エリアプライスの上限" in page
    assert "この単価を適用する割合40%" in page
    rows = client.get(f"/portal/invoices/{invoice.sequence}/explain/3/csv/").getvalue().decode().splitlines()
    assert (len(rows), rows[1].split(",")[3:7]) == (1489, ["10", "10.00", "11.45", "45.80"])


def test_a_price_without_end_is_downloaded_to_ten_places():
    sign()
    run()
    page = portal_user("user").get(f"/portal/invoices/{Invoice.objects.get().sequence}/explain/3/csv/")
    assert page.getvalue().decode().splitlines()[1].split(",")[5] == "11.4583333333"


def test_the_estimate_stands_in_for_spot_and_band_prices_and_the_plans_compare(monkeypatch):
    calendar(monkeypatch)("2026-08-03")
    sign("blend")
    load(table(*readings(1, AUGUST.first, AUGUST.first)))
    client = portal_user("user")
    assert client.get(site_url("estimate")).context["estimate"].result.total == 17_500 + 2006  # A 31st of July.
    assert f"{SPOT_TOTAL:,}" in client.get(site_url("plans")).text


def test_a_quotation_prices_a_spot_plan():
    sign()
    days = dict.fromkeys(each_day(JULY.first, JULY.last), [10_000] * 48)
    found = quote(days, voltage_kv=6, power_factor=95, contract_kw=100, area="tohoku", today=AUGUST.first)
    assert {plan.version.tariff: plan.total for plan in found.ranked}["spot"] == SPOT_TOTAL


def test_the_contract_document_words_the_new_prices(monkeypatch):
    def text(number):
        with translation.override("ja"):
            return words(document.contract_pdf(Contract.objects.get(number=number), JULY.last))

    monkeypatch.setattr(document, "render_pdf", lambda template, context: render_to_string(template, context()))
    sign()
    load(
        table(OWN | {"price_kind": "market_cap", "value": 15}),
        table(contract(2, tariff="factory", standby_kw=50, reserve_line_kw=60)),
    )
    assert "エリアプライスの上限は15.00円。個別の契約条件" in text("K1")
    assert "託送基本料金一般送配電事業者の単価（現在は" in text("K1")
    assert all(part in text("K2") for part in ("自家発補給電力50kW", "自家発補給（事故・夏季）", "85.50"))


def test_the_api_gives_the_new_prices():
    sign()
    program = Program(staff_user("viewer"))
    (version,) = program.get("tariffs/spot").json()["versions"]
    assert (version["spot"]["share_percent"], version["wheeling"], version["standby"]) == ("100", True, None)
    assert program.get("tariffs/factory").json()["versions"][0]["standby"]["outage_summer"] == "19"
    assert [row["basic"] for row in program.rows("indices/wheeling-prices")] == ["600"]


def test_a_declared_use_lowers_later_contract_power_though_a_total_was_kept():
    sign_factory()
    load(table(statement(month=JUNE, max_demand_kw="")))
    run()
    assert (Invoice.objects.get().bill.contract_kw, StretchTotal.objects.exists()) == (120, True)
    load(table(JUNE_USE))
    correction_search.search()
    assert Correction.objects.get().difference == -91_350  # 70 kW, not 120, at 2,030 × 0.9.
    run(JUNE)
    assert list(verify()) == []
    revert(ImportedFile.objects.get(kind="standby_use"))
    assert bills()["K1"][1][5] == 120


def test_staff_declare_a_use_and_the_invoice_shows_it_in_place_of_the_stated_demand():
    sign_factory()
    clerk, add = Staff("clerk"), "/admin/customers/standbyuse/add/"
    fields = {"contract": Contract.objects.get().pk, "starts_on": "2026-06-09", "start_slot": 20, "reason": "outage"}
    fields |= {"ends_on": "2026-06-09", "baseline_kw": 20}
    assert "The end must come after the start." in submit(clerk, add, **fields, end_slot=20).text
    submit(clerk, add, **fields, end_slot=24)
    assert "The times overlap" in submit(clerk, add, **fields | {"start_slot": 23}, end_slot=30).text
    submit(clerk, admin_url(StandbyUse.objects.get()), end_slot=22)
    assert "standbyuse/?contract" in clerk.get(admin_url(Contract.objects.get())).text
    run(JUNE)
    invoice = Invoice.objects.get()
    assert invoice.bill.max_demand_kw == 70
    assert "自家発補給（事故・その他季）18.00円×25kWh" in printed(invoice)
    assert "6/910:00～6/911:00(基準電力20kW)" in in_portal(portal_user("user"), f"invoices/{invoice.sequence}/explain/")


def test_a_successor_is_not_told_when_the_former_holder_used_standby_supply():
    sign("factory", standby_kw=50)
    successor = contract(tariff="factory", standby_kw=50, effective_from="2026-07-16", customer_code="C2")
    load(table(successor), table(standby_use(1), standby_use(1, "2026-07-20 8:00", "2026-07-20 9:00")))
    run()
    assert "自家発補給50kW7/208:00～7/209:00" in printed(Invoice.objects.get())


def test_a_settlement_reprices_the_main_load_and_keeps_standby_supply():
    sign("factory", standby_kw=50, ends_on="2026-08-01")
    load(table(standby_use(1, baseline_kw=0)), table(adjustment(yen=0, scheme="tohoku-hv-2026")))
    temporary = TariffVersion.objects.get(tariff__code="tohoku-hv-temporary-a")
    temporary.prices.filter(kind="basic").update(yen=2000)
    temporary.prices.filter(band="summer").update(yen=Decimal("32.67"))
    Contract.objects.update(counterpart=temporary.tariff)
    run()
    assert Invoice.objects.get().bill.settlement == (2400 - 2030) * 90 + 14_840


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([standby_use(1, ends_at="2026-07-09")], "needs a time too"),
        ([standby_use(1, ends_at="2026-07-09 10:15")], "48 half hours"),
        ([standby_use(1, ends_at="2026-07-09 9:00")], "must come after"),
        ([standby_use(1), standby_use(1, "2026-07-09 11:30", "2026-07-09 24:00")], "overlap"),
        ([standby_use(2)], "No such contract"),
        ([GRID | {"loss_percent": 100}], "loss_percent"),
        ([GRID, GRID | {"basic": 1}], "Row 2 gives a different"),
    ],
)
def test_a_bad_file_is_refused_whole(rows, cause):
    load(table(contract()))
    with pytest.raises(Refused, match=cause):
        load(table(*rows))
    assert [StandbyUse.objects.count(), WheelingPrice.objects.count()] == [0, 0]


@pytest.mark.parametrize(
    ("tariff", "changes", "field"),
    [
        ("spot", {"spot_rounding": ""}, "spot_rounding"),
        ("blend", {"spot_cap": 2}, "spot_cap"),
        ("factory", {"wheeling": True}, "standby_basic"),
        ("factory", {"standby_outage_other": None}, "standby_outage_other"),
        ("factory", {"reserve_line_percent": 5}, "reserve_line_price"),
    ],
)
def test_a_version_whose_fields_do_not_go_together_is_refused(tariff, changes, field):
    add_tariffs()
    version = TariffVersion.objects.get(tariff__code=tariff)
    vars(version).update(changes)
    with pytest.raises(ValidationError) as refusal:
        version.clean()
    assert list(refusal.value.message_dict) == [field]


def test_staff_revise_a_spot_plan_which_needs_its_tariffs_area():
    sign()
    draft = versions.copy_version(TariffVersion.objects.get(tariff__code="spot"), TESTER)
    submit(Staff("clerk"), admin_url(draft), spot_fee="2.5")
    versions.put_in_force(draft.pk, TESTER)
    assert total() == SPOT_TOTAL + 14_880
    tariff = Tariff.objects.get(code="spot")
    tariff.area = ""
    with pytest.raises(ValidationError, match="area"):
        tariff.clean()
    tariff.save()
    assert "area" in " ".join(versions.enactment(TariffVersion.objects.get(pk=draft.pk)).faults)
