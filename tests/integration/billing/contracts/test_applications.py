from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from audit import trail
from audit.models import Change
from billing.models import Invoice
from customers import changes, contract_status
from customers.models import Contract, Customer, SupplyPoint, SupplyStop
from tariffs.models import Tariff
from tests.support import retailer
from tests.support.admin_forms import rows, shown_values, submit
from tests.support.contract_pages import act, correct, history, in_days, stored, url
from tests.support.importing import accepted, refused
from tests.support.retailer import contract, point, table

LIST = "/admin/customers/contract/"
TEMPORARY = {"tariff": "tohoku-hv-temporary-a", "ends_on": "2026-10-01"}


def add(client, site=9, supply_point=None, **fields):
    terms = {
        "effective_from": "2026-07-01",
        "contract_kw": 100,
        "metering_day": 1,
        "customer": Customer.objects.first().pk,
        "supply_point": SupplyPoint.objects.get_or_create(number=supply_point or point(site))[0].pk,
        "tariff": Tariff.objects.get(code="okitama-commercial").pk,
    }
    return submit(client, f"{LIST}add/", number=f"K{site}", **rows("terms", terms), **fields).text


def stage(site=1):
    return Contract.objects.get(number=f"K{site}").stage


def test_a_new_contract_is_an_application_unless_it_is_entered_as_accepted(clerk):
    stored()
    add(clerk, 8)
    add(clerk, 9, stage="accepted", accepted_on="2026-06-01")
    assert list(Contract.objects.values_list("stage", "applied_on", "accepted_on")) == [
        ("accepted", None, None),
        ("applied", timezone.localdate(), None),
        ("accepted", None, date(2026, 6, 1)),
    ]


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"stage": "dropped"}, "Select a valid choice"),
        ({"accepted_on": "2026-06-01"}, "or leave this empty"),
        ({"stage": "accepted", "applied_on": "2026-06-02", "accepted_on": "2026-06-01"}, "only made on 2026-06-02"),
    ],
)
def test_a_new_contract_that_contradicts_itself_is_refused(clerk, fields, said):
    stored()
    assert said in add(clerk, **fields)
    assert Contract.objects.count() == 1


def test_the_stage_cannot_be_edited(clerk):
    stored(stage="applied")
    submit(clerk, url(), stage="accepted", accepted_on="2026-06-01", site_name="新工場")
    assert Contract.objects.values_list("stage", "accepted_on", "site_name").get() == ("applied", None, "新工場")


def test_an_application_is_billed_only_once_it_is_accepted(clerk):
    retailer.ready_for_july()
    Contract.objects.update(stage="applied")
    retailer.run()
    assert not Invoice.objects.exists()
    act(clerk, "accept", accepted_on="2026-06-10", reason="")
    retailer.run()
    assert Invoice.objects.get().total == retailer.JULY_TOTAL
    record = Change.objects.get(after__stage="accepted")
    assert (record.operator, record.after["accepted_on"]) == ("clerk", "2026-06-10")


@pytest.mark.parametrize(
    ("terms", "last_day"),
    [
        ({}, date(2027, 6, 30)),
        ({"effective_from": "2028-02-29"}, date(2029, 2, 28)),
        ({"term_ends_on": "2028-03-31"}, date(2028, 3, 31)),
        (TEMPORARY, None),
    ],
)
def test_acceptance_offers_a_term_of_one_year_where_one_is_lacking(clerk, terms, last_day):
    stored(terms, stage="applied")
    act(clerk, "accept")
    assert (stage(), history("term_ends_on")[0][1]) == ("accepted", last_day)


def test_the_term_goes_into_every_step(clerk):
    stored({}, {"effective_from": "2026-10-01", "contract_kw": 200}, stage="applied")
    act(clerk, "accept")
    assert [last for _day, last in history("term_ends_on")] == [date(2027, 6, 30)] * 2


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"accepted_on": "2026-05-31"}, "only made on 2026-06-01"),
        ({"accepted_on": ""}, "required"),
        ({"accepted_on": "9999-12-31"}, "Check the year"),
        ({"term_ends_on": "2026-06-30"}, "ends before supply starts"),
    ],
)
def test_acceptance_checks_its_dates(clerk, fields, said):
    stored(stage="applied", applied_on=date(2026, 6, 1))
    assert said in act(clerk, "accept", **{"accepted_on": "2026-06-01", **fields})
    assert stage() == "applied"


def test_a_second_acceptance_changes_nothing(clerk):
    stale = stored(stage="applied")
    act(clerk, "accept", accepted_on="2026-06-10")
    assert "done already" in clerk.post(url("accept"), {"accepted_on": "2026-06-20"}, follow=True).text
    with pytest.raises(ValidationError, match="accepted already"):
        changes.accept(stale, accepted_on=date(2026, 6, 20), author=trail.Author("other"))
    assert Contract.objects.get().accepted_on == date(2026, 6, 10)


def test_declining_needs_a_reason_which_the_page_then_shows(clerk):
    stored(stage="applied")
    assert "required" in act(clerk, "drop", reason="")
    page = act(clerk, "drop", reason="供給設備の余力がない")
    assert (stage(), "供給設備の余力がない" in page) == ("dropped", True)
    assert clerk.get(url()).context["tools"] == []
    clerk.post(url("accept"), {"accepted_on": "2026-06-20"})
    assert stage() == "dropped"


@pytest.mark.parametrize(("starts_in", "outcome"), [(1, "dropped"), (0, "accepted")])
def test_an_accepted_contract_can_be_withdrawn_until_supply_starts(clerk, starts_in, outcome):
    stored({"effective_from": in_days(starts_in)})
    clerk.post(url("drop"), {"reason": "出店の中止"})
    assert stage() == outcome


def test_an_application_may_overlap_but_is_not_accepted_while_it_does(clerk):
    stored()
    assert "Contract K1 uses this supply point on the same days. The application cannot" in add(clerk, 9, point(1))
    assert "Contract K1 uses" in act(clerk, "accept", 9)
    assert (stage(9), history("term_ends_on", site=9)) == ("applied", [("2026-07-01", None)])
    act(clerk, "end", asked_for="2026-09-01", notified_on="2026-08-01")
    correct(clerk, "terms", 0, site=9, effective_from="2026-09-01")
    act(clerk, "accept", 9)
    assert stage(9) == "accepted"


@pytest.mark.parametrize("other", ["applied", "dropped"])
def test_only_an_accepted_contract_holds_its_supply_point(db, other):
    stored(stage=other)
    assert accepted(table(contract(2, supply_point=point(1)))).notices == []


def test_a_contract_that_bills_its_end_day_occupies_it(db):
    stored({"ends_on": "2026-10-01"}, count_end_day=True)
    assert "Contract K1 uses" in refused(table(contract(2, supply_point=point(1), effective_from="2026-10-01")))[0]
    accepted(table(contract(2, supply_point=point(1), effective_from="2026-10-02")))


@pytest.mark.parametrize(
    ("was", "becomes", "notice"),
    [
        ("applied", "accepted", "K1 was an application. Importing it accepts it."),
        ("dropped", "dropped", "K1 stays “Declined or withdrawn”, so it is not billed."),
    ],
)
def test_a_file_accepts_an_application_but_does_not_revive_a_dropped_one(db, was, becomes, notice):
    stored(stage=was)
    assert accepted(table(contract(), contract(2))).notices[0] == notice
    assert (stage(), stage(2)) == (becomes, "accepted")


def test_a_postponed_start_is_billed_from_the_new_day(clerk):
    retailer.ready_for_july()
    correct(clerk, "terms", 0, effective_from="2026-07-11")
    retailer.run()
    # 3.2 and 別表3, for 21 of 31 days and 10,080 kWh: 182,700 × 21/31 = 123,764.51…; (31.67 − 8) × 10,080 = 238,593.60
    assert Invoice.objects.get().bill.subtotal == 362_358


def test_a_start_postponed_past_a_step_is_refused(clerk):
    stored({}, {"effective_from": "2026-10-01", "contract_kw": 200})
    assert "past those from 2026-10-01" in correct(clerk, "terms", 0, effective_from="2026-11-01")
    assert history() == [("2026-07-01",), ("2026-10-01",)]


def test_the_list_shows_and_filters_by_status(clerk):
    old = {"effective_from": in_days(-40)}
    expected = {
        "applied": [stored(old, site=1, stage="applied")],
        "dropped": [stored(old, site=2, stage="dropped")],
        "accepted": [stored({"effective_from": in_days(1)}, site=3)],
        "supplying": [
            stored({"effective_from": in_days(0)}, site=4),
            stored({**old, "ends_on": in_days(1)}, site=5),
            resumed := stored(old, site=6),
        ],
        "suspended": [stopped := stored(old, site=7), resuming := stored(old, site=8)],
        "ended": [ended := stored({**old, "ends_on": in_days(0)}, site=9)],
    }
    stops = [(resumed, -5, 0), (resumed, 1, None), (stopped, 0, None), (resuming, -5, 1), (ended, -5, None)]
    for site, first, back in stops:
        SupplyStop.objects.create(
            contract=site, stopped_on=in_days(first), resumed_on=back if back is None else in_days(back)
        )
    for status, contracts in expected.items():
        page = clerk.get(LIST, {"status": status})
        assert list(page.context["cl"].result_list) == contracts
        assert page.text.count(f'"field-status">{contract_status.Status(status).label}<') == len(contracts)
    assert list(clerk.get(LIST, {"status": "lost"}).context["cl"].result_list) == []


def test_the_page_of_a_contract_without_terms_opens_and_offers_nothing(clerk):
    Contract.objects.create(number="K1", stage="applied")
    assert "number" not in shown_values(clerk.get(url()))
    assert clerk.get(LIST).status_code == 200
    assert [clerk.get(url(page)).status_code for page in ("accept", "terms", "document")] == [302, 302, 404]
