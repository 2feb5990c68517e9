"""電気標準約款 5.4, on 業務用ウィークエンド電力 and its counterpart 臨時電力A.

The load is 480 kWh a day, the power factor 95 and the adjustment −8. In 2026, May has 17 weekdays and 14 holidays,
June 22 and 8, and July 22 and 9. The surcharge is the same on both sides, so it is left out.
"""

from datetime import date
from fractions import Fraction as F
from html import unescape
from math import floor

import pytest

from billing import correction_search
from billing.corrections.recalculation import recalculate
from billing.corrections.replacements import carry_forward
from billing.models import Correction, Draft, Invoice
from billing.rating.settlement import early_ends
from billing.rating.timeline import Timeline
from common.admin_base import admin_url
from customers.models import Waiver
from tariffs.models import Tariff
from tests.support import retailer
from tests.support.accounts import TESTER
from tests.support.admin_forms import shown_values, submit
from tests.support.month_end import AUGUST, JUNE, billed, held, k1, supply
from tests.support.retailer import JULY, load, table
from tests.support.snapshots import terms

pytestmark = pytest.mark.django_db
MAY = JUNE - 1


def weekend(kw, weekdays, holidays, *, price="21.73", share=1):
    energy = weekdays * F(price) + holidays * F("17.76") - 8 * (weekdays + holidays)
    return F("2053.70") * kw * F(90, 100) * share + 480 * energy


def temporary(kw, days, *, price="22.88", share=1):
    return F("2053.70") * F("1.2") * kw * F(90, 100) * share + 480 * days * (F(price) - 8)


def may(kw):
    return floor(temporary(kw, 31)) - floor(weekend(kw, 17, 14))


def june(kw):
    return floor(temporary(kw, 30)) - floor(weekend(kw, 22, 8))


def july(kw):
    return floor(temporary(kw, 31, price="24.32")) - floor(weekend(kw, 22, 9, price="23.14"))


def history(*steps, ends_on="", kwh=10, **columns):
    rows = [{"effective_from": day, "contract_kw": kw} for day, kw in steps]
    rows = [{"tariff": "tohoku-hv-weekend", "ends_on": ends_on, **row, **columns} for row in rows]
    supply(*rows, first=MAY.first, kwh=kwh)


def settlement_line(bill):
    (line,) = (line for line in bill.month_lines if line.kind == "settlement")
    return line


def test_i_a_new_contract_that_ends_pays_every_months_difference_on_its_last_invoice():
    history(("2026-05-01", 600), ends_on="2026-07-01")
    assert billed(MAY).settlement == 0
    bill = billed(JUNE)
    # May: 1,330,797.6 + 221,414.4 against 1,108,998 + 177,624.
    # June: 1,330,797.6 + 214,272 against 1,108,998 + 182,467.2.
    assert bill.settlement == may(600) + june(600) == 265_590 + 253_604
    assert bill.total == bill.charge + 519_194
    assert bill.tax == bill.total * 10 // 110
    assert settlement_line(bill).steps[0] == "2026年5月分: 1,614,410円 − 1,348,820円 = 265,590円"


def test_it_needs_no_earlier_invoice():
    history(("2026-05-01", 600), ends_on="2026-07-01")
    assert billed(JUNE).settlement == 519_194


def test_it_takes_an_invoiced_month_as_it_was_invoiced():
    history(("2026-05-01", 600), ends_on="2026-07-01")
    billed(MAY)
    load(table(*retailer.readings(first=MAY.first, last=MAY.last, kwh=20)))
    assert billed(JUNE).settlement == 519_194


def test_ro_an_increase_followed_by_the_end_reprices_only_the_added_kw():
    history(("2022-04-01", 600), ("2026-06-01", 800), ends_on="2026-08-01")
    assert billed().settlement == floor(F(200, 800) * (june(800) + july(800)))


def test_ha_a_new_contract_that_is_reduced_reprices_the_dropped_kw_until_the_day_before():
    history(("2026-05-01", 800), ("2026-07-01", 600))
    assert billed(JUNE).settlement == 0
    assert billed().settlement == floor(F(200, 800) * (may(800) + june(800)))


@pytest.mark.parametrize(("reduced_to", "repriced"), [(700, 200), (500, 300)])
def test_ni_an_increase_that_is_reduced_reprices_no_more_than_was_added(reduced_to, repriced):
    history(("2022-04-01", 600), ("2026-05-01", 900), ("2026-07-01", reduced_to))
    assert billed().settlement == floor(F(repriced, 900) * (may(900) + june(900)))


def test_a_reduction_in_mid_period_reprices_only_the_days_before_it():
    history(("2026-06-01", 800), ("2026-07-11", 600))
    # 1 to 10 July has 8 weekdays.
    ten_days = temporary(800, 10, price="24.32", share=F(10, 31)) - weekend(800, 8, 2, price="23.14", share=F(10, 31))
    assert billed().settlement == floor(F(200, 800) * (june(800) + ten_days))


def test_kw_that_a_reduction_settled_is_not_settled_again_at_the_end():
    history(("2026-05-01", 800), ("2026-06-01", 600), ends_on="2026-07-01")
    lines = [line.amount for line in billed(JUNE).month_lines if line.kind == "settlement"]
    assert lines == [floor(F(200, 800) * may(800)), floor(F(600, 800) * may(800) + june(600))]


@pytest.mark.parametrize(("ends_on", "count"), [(date(2027, 4, 21), 1), (date(2027, 4, 22), 0)])
def test_a_whole_year_of_supply_has_no_settlement_and_renewal_does_not_restart_it(ends_on, count):
    timeline = Timeline((terms(date(2026, 4, 22), term_ends_on=date(2027, 3, 31)),), ends_on)
    last = timeline.stretches(timeline.month_of(date(2027, 4, 20)))[-1]
    assert len(list(early_ends(timeline, last.first, last.last, old_equipment=lambda: False))) == count


def test_the_reserve_and_the_excess_charge_are_not_repriced():
    def spike(day, slot):
        return {(date(2026, 6, 1), 0): 350, (date(2026, 6, 1), 1): 0}.get((day, slot), 10)

    history(("2026-06-01", 600), ends_on="2026-07-01", reserve_line_kw="same", kwh=spike)
    bill = billed(JUNE)
    reserve, extra = F("2053.70") * 600 * F(5, 100), 330  # The spike is on a Monday.
    then = floor(temporary(600, 30) + reserve + extra * (F("22.88") - 8))
    assert bill.excess_charge > 0
    assert bill.settlement == then - floor(weekend(600, 22, 8) + reserve + extra * (F("21.73") - 8))


def test_a_temporary_tariff_has_none():
    history(("2026-05-01", 600), ends_on="2026-07-01", tariff="tohoku-hv-temporary-a")
    assert billed(JUNE).settlement == 0


def test_under_measured_demand_new_equipment_is_settled_and_old_equipment_is_not():
    history(("2026-05-01", ""), ends_on="2026-07-01")
    retailer.run(JUNE, issue=False)
    assert Draft.objects.get().bill.settlement == may(20) + june(20)
    load(table(retailer.statement(month=MAY - 1, max_demand_kw=15)))
    assert billed(JUNE).settlement == 0


def measured_since_2022(**columns):
    history(("2022-04-01", ""), **columns)
    load(table(*(retailer.statement(month=month, max_demand_kw=15) for month in (MAY - 11).through(MAY))))


def test_added_equipment_counts_as_an_increase():
    measured_since_2022(ends_on="2026-08-01")
    k1().equipment_changes.create(day=date(2026, 6, 1), kind="added", reason="増設")
    assert billed().settlement == floor(F(20 - 15, 20) * (june(20) + july(20)))


def test_a_demand_that_rose_without_new_equipment_is_no_increase():
    measured_since_2022(ends_on="2026-08-01")
    assert billed().settlement == 0


def test_an_agreed_reduction_counts_as_a_reduction():
    history(("2026-05-01", ""), kwh=lambda day, slot: 10 if day < JULY.first else 5)
    k1().equipment_changes.create(day=JULY.first, kind="reduced", agreed_kw=12, reason="撤去")
    assert billed().settlement == floor(F(20 - 12, 20) * (may(20) + june(20)))


def test_months_that_an_earlier_system_billed_need_its_charges():
    history(("2026-05-01", 600), ends_on="2026-07-01", first_billed_month="2026-06")
    assert held(JUNE) == ["old_charge"]
    load(table({"contract_no": "K1", "month": "2026-05", "total": 1_400_000, "excess_charge": 50_000}))
    assert billed(JUNE).settlement == 1_614_410 - 1_350_000 + june(600)


def test_an_earlier_month_that_is_held_holds_the_settlement():
    history(("2026-04-01", 600), ends_on="2026-07-01")
    assert held(JUNE) == ["earlier"]


def okitama_leaves():
    history(("2026-06-01", 600), ends_on="2026-07-01", tariff="okitama-commercial")
    assert held(JUNE) == ["counterpart"]


def test_okitama_is_held_until_staff_choose_a_counterpart(clerk):
    okitama_leaves()
    chosen = Tariff.objects.get(code="tohoku-hv-temporary-a")
    submit(clerk, admin_url(Draft.objects.get(), "settlement"), counterpart=chosen.pk)
    line = settlement_line(billed(JUNE))
    assert line.amount == floor(temporary(600, 30)) - floor(2030 * 600 * F(90, 100) + 14_400 * (F("30.47") - 8))
    assert line.articles[0].article == "第5.4条(1)イ"


def test_a_counterpart_that_is_cheaper_refunds_nothing():
    history(("2026-06-01", 50), ends_on="2026-07-01", tariff="okitama-commercial")
    k1(counterpart=Tariff.objects.get(code="tohoku-hv-temporary-a"))
    assert billed(JUNE).settlement == 0


def test_a_waiver_takes_effect_only_when_it_is_approved(clerk, approver):
    okitama_leaves()
    submit(clerk, "/admin/customers/waiver/add/", contract=k1().pk, month="2026-06", kind="settlement", reason="水害")
    assert (Waiver.objects.count(), held(JUNE)) == (0, ["counterpart"])
    approver.decide()
    bill = billed(JUNE)
    assert (bill.total, bill.month_lines[-1].kind) == (bill.charge, "settlement_waived")


def end(clerk, **fields):
    return submit(clerk, admin_url(k1(), "end"), **{"notified_on": "2026-06-01", "reason": "移転", **fields})


def test_ending_a_contract_previews_the_settlement_and_changes_nothing_until_confirmed(clerk):
    history(("2026-05-01", 600), ("2026-10-01", 700))
    page = end(clerk, asked_for="2026/07/01")
    assert "519,194" in page.text
    assert "K1 2026-10-01" in page.text
    assert (k1().ends_on, k1().terms.count()) == (None, 2)
    clerk.post(admin_url(k1(), "end"), shown_values(page) | {"confirm": "1", "asked_for": "2026-07-02"})
    assert k1().ends_on is None
    clerk.post(admin_url(k1(), "end"), shown_values(page) | {"confirm": "1"})
    assert (k1().ends_on, k1().terms.count()) == (date(2026, 7, 1), 1)


def test_the_preview_of_a_future_end_gives_the_months_so_far(clerk):
    history(("2026-05-01", 600))
    text = unescape(end(clerk, asked_for="2026-09-01").text)
    assert f"{may(600) + june(600) + july(600):,}" in text
    assert "So far" in text
    assert str(AUGUST) in text


@pytest.mark.parametrize(
    ("fields", "ends_on"),
    [({"notified_on": "2026-06-30"}, 1), ({"notified_on": "2026-07-04"}, 4), ({"possible_on": "2026-07-09"}, 9)],
)
def test_late_notice_or_late_disconnection_moves_the_end(clerk, fields, ends_on):
    history(("2022-04-01", 600))
    page = end(clerk, asked_for="2026-07-01", **fields)
    assert "There is no early-end settlement." in page.text
    clerk.post(admin_url(k1(), "end"), shown_values(page) | {"confirm": "1"})
    assert k1().ends_on == date(2026, 7, ends_on)


def test_a_contract_cannot_end_before_it_starts_and_an_approver_cannot_end_it(clerk, approver):
    history(("2026-07-01", 600))
    assert "Supply only starts on" in end(clerk, asked_for="2026-06-20").text
    assert approver.get(admin_url(k1(), "end")).status_code == 403


@pytest.mark.parametrize(("counted", "kwh"), [(False, 4800), (True, 4800 + 48 * 30)])
def test_the_end_days_use_is_billed_only_as_an_exception_and_bears_no_basic_charge(counted, kwh):
    supply({"effective_from": "2022-04-01", "ends_on": "2026-07-11"}, kwh=lambda day, slot: 30 if day.day == 11 else 10)
    k1(count_end_day=counted)
    bill = billed()
    assert (bill.kwh, bill.last, bill.max_demand_kw) == (kwh, date(2026, 7, 10), 20)
    assert bill.subtotal == floor(F(182_700 * 10, 31) + kwh * (F("31.67") - 8))


def test_days_on_a_temporary_tariff_are_left_out_whether_they_come_first_or_last():
    temporary_a = {"tariff": "tohoku-hv-temporary-a", "contract_kw": 600, "ends_on": "2026-08-01"}
    regular = {**temporary_a, "tariff": "tohoku-hv-weekend", "effective_from": "2026-05-11"}
    supply(temporary_a, regular, {**temporary_a, "effective_from": "2026-07-01"}, first=MAY.first)
    # 11 to 31 May has 15 weekdays.
    rest_of_may = temporary(600, 21, share=F(21, 31)) - weekend(600, 15, 6, share=F(21, 31))
    assert billed().settlement == floor(rest_of_may + june(600))


def test_an_old_systems_bill_does_not_count_for_a_month_that_kenshin_bills():
    history(("2026-05-01", 600), ends_on="2026-07-01", first_billed_month="2026-05")
    load(table({"contract_no": "K1", "month": "2026-05", "total": 1_900_000}))
    assert billed(JUNE).settlement == 519_194


def test_agreeing_a_contract_power_is_no_reduction():
    history(("2026-05-01", ""), ("2026-07-01", 550), first_billed_month="2026-07")
    assert billed().settlement == 0


def test_a_month_that_a_statement_swallowed_is_passed_over():
    history(("2026-05-28", 600), ends_on="2026-08-01")
    load(table(retailer.statement(month=MAY, period_start="2026-05-01", period_end="2026-06-30")))
    assert len(settlement_line(billed()).steps) == 2


def test_relief_is_the_same_on_both_sides():
    history(("2026-05-01", 600), ends_on="2026-07-01", relief_year=2026, relief_percent=80)
    assert billed(JUNE).settlement == 519_194


@pytest.mark.parametrize("carry", [False, True])
def test_correcting_an_earlier_month_lists_the_settlement_that_rests_on_it(carry):
    history(("2026-05-01", 600), ends_on="2026-07-01")
    billed(MAY)
    billed(JUNE)
    load(table(*retailer.readings(first=MAY.first, last=MAY.last, kwh=20)))
    if carry:
        carry_forward(list(recalculate([Invoice.objects.get(month=MAY)])), author=TESTER)
        correction_search.search()
    else:
        retailer.run(MAY, correct=True, invoice_date=date(2026, 8, 1))
    # May's energy once more, on each side: 221,414.40 against 177,624.
    assert [(each.invoice.month, each.difference) for each in Correction.objects.all()] == [(JUNE, 43_790)]
