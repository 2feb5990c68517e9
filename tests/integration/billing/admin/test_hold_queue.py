import io
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

from audit.models import Change
from billing.drafts.hold_messages import remedy_url
from billing.invoices.pdfs import invoice_pdf
from billing.models import Draft, Invoice, InvoicePdf
from common.admin_base import admin_url
from common.halfhours import MISSING
from customers.metering.proposals import Gap
from customers.models import MeterDay, Statement
from tests.support import retailer
from tests.support.admin_forms import shown_values, submit
from tests.support.importing import accepted
from tests.support.month_end import supply
from tests.support.retailer import table

THURSDAY = date(2026, 7, 9)


def remedy():
    draft = Draft.objects.get(status="held")
    return remedy_url(draft.holds[0], draft.pk)


def thursday():
    return MeterDay.objects.get(day=THURSDAY, superseded_at=None)


def with_gap():
    """Each day's half hours equal its day of the month. On the 9th, 10:00 to 11:00 is missing."""
    supply(kwh=lambda day, slot: "" if day == THURSDAY and slot in (20, 21) else day.day)
    retailer.run(issue=False)


def agree(clerk, kwh=None):
    (name,) = (name for name in shown_values(clerk.get(remedy())) if name.startswith("021"))
    return submit(clerk, remedy(), reason="計器故障", **({name: kwh} if kwh else {}))


def test_the_proposal_is_the_mean_of_the_nearest_working_days(clerk):
    with_gap()
    assert "2026-07-09 10:00～11:00" in clerk.get(admin_url(Draft.objects.get())).text
    agree(clerk)
    # The nearest working days are the 6th, 7th, 8th and 10th. The 11th and 12th are a weekend.
    assert thursday().values[19:23] == (9000, 7750, 7750, 9000)
    assert (thursday().agreed_slots, Draft.objects.get().status) == ([20, 21], "draft")
    change = Change.objects.last()
    assert (change.operator, change.reason, change.after["10:00～10:30"]) == ("clerk", "計器故障", "7.750")


def test_agreeing_needs_a_reason_and_a_sound_quantity(clerk):
    with_gap()
    assert "required" in submit(clerk, remedy()).text
    assert "is negative" in agree(clerk, "-1").text
    assert "not a number" in agree(clerk, "十").text
    assert thursday().agreed == 0


@given(st.dictionaries(st.integers(0, 47), st.integers(0, 10**6), min_size=1), st.integers(0, 10**9))
def test_a_total_is_spread_without_losing_a_watt_hour(proposal, wh):
    shares = Gap(None, THURSDAY, proposal, ()).spread(wh)
    assert (sum(shares.values()), shares.keys()) == (wh, proposal.keys())
    assert min(shares.values()) >= 0


def test_the_invoice_marks_agreed_values(clerk):
    with_gap()
    agree(clerk, "30")
    retailer.run()
    text = PdfReader(io.BytesIO(invoice_pdf(Invoice.objects.get()))).pages[0].extract_text()
    assert "協定値を含む" in text
    assert "07/09 10:00～11:00" in text
    assert Invoice.objects.get().kwh == 48 * sum(range(1, 32)) - 18 + 30


def test_a_later_file_leaves_agreed_values_and_says_so_until_staff_withdraw_them(clerk):
    with_gap()
    agree(clerk, "30")
    for kwh in (11, 12):
        record = accepted(table(*retailer.readings(first=THURSDAY, last=THURSDAY, kwh=kwh)))
        assert "the file has values for 10:00～11:00, but the agreed values stay" in record.notices[0]
        assert thursday().values[19:23] == (kwh * 1000, 15_000, 15_000, kwh * 1000)
    retailer.run(issue=False)
    assert "agreed_disputed" in [found.kind for found in Draft.objects.get().warnings]
    submit(clerk, admin_url(thursday(), "withdraw"), reason="計量値が届いた")
    assert (set(thursday().values), thursday().agreed) == ({12_000}, 0)


def test_readings_typed_in_change_only_the_half_hours_that_were_edited(clerk):
    with_gap()
    url = f"/admin/customers/meterday/add/?point={retailer.point()}&day={THURSDAY}"
    shown = shown_values(clerk.get(url))
    retailer.load(
        table(*retailer.readings(first=THURSDAY, last=THURSDAY, kwh=lambda day, slot: "" if slot == 20 else 5))
    )
    assert "is negative" in clerk.post(url, shown | {"slot20": "-1", "basis": "metered", "reason": "x"}).text
    clerk.post(url, shown | {"slot20": "7", "basis": "metered", "reason": "電話で確認"})
    assert (thursday().values[19:22], thursday().agreed) == ((5000, 7000, 5000), 0)


def enter(clerk, basis, **slots):
    url = f"/admin/customers/meterday/add/?point={retailer.point()}&day={THURSDAY}"
    submit(clerk, url, basis=basis, reason="x", **slots)


@pytest.mark.parametrize("basis", ["agreed", "metered"])
def test_blanking_an_agreed_half_hour_brings_back_the_metered_value(clerk, basis):
    with_gap()
    enter(clerk, "agreed", slot0="20", slot1="20", slot20="20")
    enter(clerk, basis, slot0="", slot20="")
    assert (thursday().values[:2], thursday().values[20], thursday().agreed_slots) == ((9000, 20_000), MISSING, [1])


@pytest.mark.parametrize(("typed", "filed", "told"), [("15", 20, True), ("15", 12, True), ("9", 20, False)])
def test_a_file_says_that_it_replaces_typed_readings_on_a_day_with_agreed_ones(clerk, typed, filed, told):
    with_gap()
    enter(clerk, "agreed", slot0="20")
    enter(clerk, "metered", slot1=typed)
    day = retailer.readings(first=THURSDAY, last=THURSDAY, kwh=lambda day, slot: 11 if slot else filed)
    notices = " ".join(accepted(table(*day)).notices)
    assert ("readings that staff entered" in notices, "agreed values stay" in notices) == (told, filed != 20)


def test_an_agreed_power_factor_frees_the_bill_and_outlasts_a_file(clerk):
    supply()
    Statement.objects.all().delete()
    retailer.run(issue=False)
    assert "in percent" in submit(clerk, remedy(), reason="x", **{"power_factor_2026-07": "0.95"}).text
    page = submit(clerk, remedy(), reason="前月と同じ", agreed="on", **{"power_factor_2026-07": "95"})
    assert Draft.objects.get().total == retailer.JULY_TOTAL
    assert '95% <span class="agreed">' in page.text
    record = accepted(table(retailer.statement(power_factor=80, max_demand_kw=20)))
    assert "the agreed value stays" in record.notices[0]
    assert Statement.objects.values_list("power_factor", "max_demand_kw").get() == (95, 20)


def test_a_missing_earlier_demand_is_entered_from_the_hold(clerk):
    supply({"effective_from": "2026-06-01", "contract_kw": ""})
    retailer.run(issue=False)
    submit(clerk, remedy(), reason="旧システムから", **{"max_demand_kw_2026-06": "100"})
    assert Draft.objects.get().total == retailer.JULY_TOTAL


def test_the_hold_for_a_missing_issuer_tells_those_who_cannot_enter_it_what_to_do(clerk, approver):
    retailer.load(*map(table, (retailer.adjustment(), retailer.contract(), retailer.statement())))
    retailer.load(table(*retailer.readings()))
    retailer.run(issue=False)
    for someone in (clerk, approver):
        assert "Ask an administrator to enter the issuer" in someone.get(remedy(), follow=True).text
    assert clerk.post(remedy()).status_code == 403
    retailer.load(table(retailer.ISSUER))
    assert retailer.ISSUER["issuer_name"] in clerk.get(remedy(), follow=True).text


def test_a_drafts_pdf_is_watermarked_has_no_number_and_is_not_stored(clerk):
    supply()
    retailer.run(issue=False)
    text = PdfReader(io.BytesIO(clerk.get(admin_url(Draft.objects.get(), "pdf")).getvalue())).pages[0].extract_text()
    assert "請求書ではありません" in text
    assert "基本料金" in text
    assert text.count("下書き") == 2
    assert ("適格請求書" in text, InvoicePdf.objects.exists()) == (False, False)


def test_a_draft_is_shown_against_last_month(clerk):
    supply(first=date(2026, 6, 1))
    retailer.run(retailer.JULY - 1)
    retailer.run(issue=False)
    rows = {row.label: row.change for row in clerk.get(admin_url(Draft.objects.get())).context["comparison"]}
    # June has a day less, at 30.47 yen in place of 31.67: 471,249.60 − 438,768.
    assert (rows["Use (kWh)"], rows["Basic charge"], str(rows["Energy charge"])) == (480, 0, "32481.60")
