from datetime import date

import pytest

from audit.models import Change
from billing.models import Invoice
from customers.models import Contract, ContractTerms, Customer, EquipmentChange, SupplyStop
from tariffs.models import Tariff
from tests.support import retailer
from tests.support.admin_forms import shown_values, submit
from tests.support.contract_pages import act, change_terms, correct, history, in_days, stored, url
from tests.support.importing import everything
from tests.support.month_end import AUGUST, supply
from tests.support.office import Staff
from tests.support.retailer import JULY, point

PAGES = ("accept", "drop", "terms", "rename", "grant_relief", "revoke_relief", "stop", "resume", "extend")
PAGES += ("change_equipment", "end", "take_back_end", "correct", "remove", "settings")
TEMPORARY = {"tariff": "tohoku-hv-temporary-a", "ends_on": "2027-01-01"}
INVOICED = "This reaches into days already invoiced (No. 00000001)"


def steps(*kws):
    days = ("2026-07-01", "2026-10-01", "2027-01-01", "2027-04-01")
    return stored(*({"effective_from": day, "contract_kw": kw} for day, kw in zip(days, kws, strict=False)))


def successor():
    return Customer.objects.create(code="C2", name="承継株式会社")


@pytest.mark.parametrize("role", ["viewer", "approver"])
def test_those_who_only_read_cannot_act(db, role):
    stored(stage="applied")
    reader, before = Staff(role), everything()
    for page in PAGES:
        assert reader.get(url(page)).status_code == 403
        assert reader.post(url(page), {"reason": "x", "accepted_on": "2026-06-01"}).status_code == 403
    assert [tool.page for tool in reader.get(url()).context["tools"]] == ["document"]
    assert everything() == before


def test_a_new_kw_in_mid_period_is_prorated_and_recorded(clerk):
    retailer.ready_for_july()
    change_terms(clerk, "2026-07-11", contract_kw=200, reason="増設")
    retailer.run()
    # 3.6(2): 2,030 × 0.9 × (100 kW × 10 + 200 kW × 21)/31 = 306,464.51…; (31.67 − 8) × 14,880 = 352,209.60
    assert Invoice.objects.get().bill.subtotal == 658_674
    record = Change.objects.get(reason="増設")
    assert (record.operator, record.after["contract_kw"]) == ("clerk", "200")


def test_the_form_starts_from_the_terms_of_the_chosen_day(clerk):
    steps(600, 800)
    shown = [shown_values(clerk.get(url("terms"), {"day": day})) for day in ("2026-09-30", "2026-10-01")]
    assert [values["contract_kw"] for values in shown] == [["600"], ["800"]]


def test_the_date_offered_is_the_next_metering_day(clerk):
    stored({"effective_from": "2126-07-20", "metering_day": 15})
    assert shown_values(clerk.get(url("terms")))["day"] == ["2126-08-15"]


def test_a_value_carries_on_until_later_terms_changed_it_themselves(clerk):
    steps(600, 600, 800, 600)
    change_terms(clerk, "2026-08-01", contract_kw=700, co2_free="on")
    assert history("contract_kw", "co2_free") == [
        ("2026-07-01", 600, False),
        ("2026-08-01", 700, True),
        ("2026-10-01", 700, True),
        ("2027-01-01", 800, True),
        ("2027-04-01", 600, True),
    ]


def test_a_change_on_the_day_that_terms_begin_amends_them(clerk):
    stored()
    weekend = Tariff.objects.get(code="tohoku-hv-weekend")
    change_terms(clerk, "2026-07-01", tariff=weekend.pk, contract_kw="", reserve_line_kw="same")
    assert history("tariff", "contract_kw", "reserve_line_kw") == [("2026-07-01", weekend.pk, None, "same")]


def test_a_change_that_someone_made_meanwhile_is_kept(clerk):
    stored()
    address = url("terms") + "?day=2026-10-01"
    form = shown_values(clerk.get(address))
    ContractTerms.objects.update(contract_kw=300, co2_free=True)
    clerk.post(address, form | {"loss_percent": "3", "reason": "x"})
    assert history("contract_kw", "co2_free", "loss_percent")[1] == ("2026-10-01", 300, True, 3)


@pytest.mark.parametrize(
    ("day", "fields", "said"),
    [
        ("2026-06-30", {}, "Supply only starts on 2026-07-01"),
        ("2027-07-01", {}, "The contract ends on 2027-07-01"),
        ("0001-01-01", {}, "Check the year"),
        ("soon", {}, "Enter a valid date"),
        ("2026-10-01", {"contract_kw": 100}, "like this already"),
        ("2026-10-01", {"contract_kw": 0}, "greater than or equal to 1"),
        ("2026-10-01", {"tariff": ""}, "required"),
        ("2026-10-01", {"reason": " "}, "required"),
        ("2026-10-01", {"reserve_line_kw": "lots"}, "Write a whole number"),
        ("2026-10-01", {"reserve_loss_percent": "3"}, "Give the kW of the reserve"),
    ],
)
def test_an_impossible_change_changes_nothing(clerk, day, fields, said):
    stored({"ends_on": "2027-07-01"})
    before = everything()
    assert said in change_terms(clerk, day, **{"contract_kw": 200, **fields})
    assert everything() == before


def test_a_change_that_breaks_later_terms_or_takes_anothers_point_is_undone(clerk):
    reserve = {"tariff": "tohoku-hv-weekend", "reserve_line_kw": 60}
    stored(reserve, {**reserve, "effective_from": "2027-01-01", "reserve_point": point(3)})
    taken = stored(site=2).terms.get().supply_point_id
    before = everything()
    assert "K1 2027-01-01～: Give the kW" in change_terms(clerk, "2026-10-01", reserve_line_kw="")
    assert "Contract K2 uses" in change_terms(clerk, "2026-10-01", supply_point=taken)
    assert everything() == before


def test_an_unusual_change_is_made_and_warned_of_once(clerk):
    stored()
    assert change_terms(clerk, "2026-10-01", contract_kw=80).count("falls from 100 to 80 kW") == 1
    assert history("contract_kw")[1] == ("2026-10-01", 80)


@pytest.mark.parametrize(
    ("page", "fields"),
    [
        ("terms", {"contract_kw": 200}),
        ("rename", {"day": "2026-10-01"}),
        ("grant_relief", {"applied_on": "2027-03-01", "percent": 40}),
        ("revoke_relief", {"revoked_on": "2026-10-05", "year": 2026}),
        ("stop", {"stopped_on": "2026-10-01"}),
        ("stop", {"stopped_on": "2026-10-01", "resumed_on": "2026-10-01"}),
        ("extend", {"last_day": "2027-07-31"}),
    ],
)
def test_a_form_sent_twice_acts_once(clerk, page, fields):
    stored({**TEMPORARY, "ends_on": "2027-06-01", "relief_year": 2026, "relief_percent": 80})
    address = url(page) + "?day=2026-10-01"
    form = shown_values(clerk.get(address)) | {"reason": "x", "customer": successor().pk, **fields}
    assert "is saved" in clerk.post(address, form, follow=True).text
    once = everything()
    assert "is saved" not in clerk.post(address, form, follow=True).text
    assert everything() == once


@pytest.mark.parametrize(("day", "warned"), [("2026-07-31", True), ("2026-08-01", False)])
def test_a_change_into_invoiced_days_is_warned_of(clerk, day, warned):
    retailer.ready_for_july()
    retailer.run()
    assert "Invoiced through 2026-07-31" in clerk.get(url("stop")).text
    pages = [
        change_terms(clerk, day, contract_kw=200),
        act(clerk, "rename", day=day, customer=successor().pk),
        act(clerk, "stop", stopped_on=day),
        correct(clerk, "stop", 0, resumed_on=day),
        correct(clerk, "terms", 1, contract_kw=300),
    ]
    assert [INVOICED in page for page in pages] == [warned] * 5
    assert INVOICED not in submit(clerk, url(), site_name="新工場").text
    assert Invoice.objects.get().total == retailer.JULY_TOTAL


@pytest.mark.parametrize(("day", "addressee"), [("2026-07-31", "C2"), ("2026-08-01", "C1")])
def test_the_successor_gets_the_whole_invoice_that_spans_a_change_of_name(clerk, day, addressee):
    retailer.ready_for_july()
    act(clerk, "rename", day=day, customer=successor().pk)
    retailer.run()
    invoice = Invoice.objects.get()
    assert (invoice.customer.code, invoice.total, len(invoice.bill.parts)) == (addressee, retailer.JULY_TOTAL, 1)


def test_a_change_of_name_carries_into_later_steps(clerk):
    steps(600, 800)
    act(clerk, "rename", day="2026-08-10", customer=successor().pk)
    assert [code for _day, code in history("customer__code")] == ["C1", "C2", "C2"]


def test_a_stop_bears_no_basic_charge_from_its_day_until_the_day_of_resumption(clerk):
    retailer.ready_for_july()
    act(clerk, "stop", stopped_on="2026-07-10", reason="保安上の危険")
    assert "only stopped on 2026-07-10" in act(clerk, "resume", resumed_on="2026-07-09")
    assert "保安上の危険" in act(clerk, "resume", resumed_on="2026-07-20")
    assert "done already" in clerk.post(url("resume"), {"resumed_on": "2026-07-25", "reason": "x"}, follow=True).text
    retailer.run()
    # 3.6(2): the 10th to the 19th are left out. 182,700 × 21/31 = 123,764.51…, and energy is 352,209.60.
    assert Invoice.objects.get().bill.subtotal == 475_974


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"stopped_on": "2026-06-30"}, "Supply only starts"),
        ({"stopped_on": "2026-08-19"}, "already stopped on 2026-08-19"),
        ({"stopped_on": "2026-08-01"}, "already stopped on 2026-08-10"),
        ({"stopped_on": "2026-09-02", "resumed_on": "2026-09-01"}, "must come after"),
    ],
)
def test_an_impossible_stop_is_refused(clerk, fields, said):
    SupplyStop.objects.create(contract=stored(), stopped_on=date(2026, 8, 10), resumed_on=date(2026, 8, 20), reason="x")
    assert said in act(clerk, "stop", **fields)
    assert SupplyStop.objects.count() == 1


def test_a_corrected_stop_cannot_overlap_another(clerk):
    stored()
    act(clerk, "stop", stopped_on="2026-08-05")
    act(clerk, "stop", stopped_on="2026-08-01", resumed_on="2026-08-03")
    assert "already stopped on 2026-08-05" in correct(clerk, "stop", 0, resumed_on="")


@pytest.mark.parametrize(("last_day", "warned"), [("2027-12-30", False), ("2027-12-31", True)])
def test_an_extension_is_judged_by_the_period_that_it_adds(clerk, last_day, warned):
    stored(TEMPORARY)
    page = act(clerk, "extend", last_day=last_day)
    assert ("less than a year" in page, f"from 2027-01-01 to {last_day}" in page) == (warned, warned)
    assert (Contract.objects.get().ends_on - date.fromisoformat(last_day)).days == 1


def test_a_second_extension_is_judged_by_itself_too(clerk):
    stored(TEMPORARY)
    act(clerk, "extend", last_day="2027-09-30")
    assert "less than a year" not in act(clerk, "extend", last_day="2028-06-30")
    assert [str(last) for _day, last in history("term_ends_on")] == ["2026-12-31", "2027-09-30", "2028-06-30"]


def test_extended_days_are_billed_with_no_split_and_no_proration(clerk):
    supply({**TEMPORARY, "ends_on": "2026-07-21"}, last=AUGUST.first)
    act(clerk, "extend", last_day="2026-08-31")
    retailer.run()
    (part,) = Invoice.objects.get().bill.parts
    assert (part.first, part.last) == (JULY.first, JULY.last)


def test_an_extension_must_add_days_that_are_free(clerk):
    stored(TEMPORARY)
    stored({"supply_point": point(1), "effective_from": "2027-02-01"}, site=2)
    before = everything()
    assert "already runs to 2026-12-31" in act(clerk, "extend", last_day="2026-12-31")
    assert "Contract K2 uses" in act(clerk, "extend", last_day="2027-02-01")
    assert clerk.get(url("extend", site=2)).status_code == 302
    assert everything() == before


def test_the_page_shows_the_renewed_term_and_the_equipment(clerk):
    year = in_days(0).year
    site = stored({"effective_from": "2020-01-01", "term_ends_on": "2020-12-31", "contract_kw": ""})
    EquipmentChange.objects.create(contract=site, day=date(2024, 8, 1), kind="reduced", agreed_kw=80, reason="撤去")
    page = clerk.get(url()).text
    assert f"Through {year}-12-31" in page
    assert "2024-08-01 Reduced by agreement 80 kW" in page


def test_the_page_shows_the_special_measure_to_the_end_of_the_period_in_which_the_term_ends(clerk):
    special = {"tariff": "tohoku-ehv-tou-b-special", "voltage_kv": 30, "contract_kw": 3000, "metering_day": 15}
    stored({**special, "term_ends_on": "2027-05-18"})
    assert "Through 2027-06-14. Then 特別高圧季節別時間帯別電力B applies." in clerk.get(url()).text
