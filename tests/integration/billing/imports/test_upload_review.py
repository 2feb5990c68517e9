"""What a preview shows of meter data, and which files need a tick."""

import re
from dataclasses import replace
from datetime import date, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from django.utils.html import strip_tags

from audit.trail import Author
from billing.drafts import warning_messages
from billing.imports.files import open_source
from billing.imports.review import findings
from billing.imports.review.importers import with_review
from billing.models import Draft, Office, Upload
from customers.metering.entry import enter_readings
from customers.metering.meter_statements import METER_STATEMENTS
from customers.models import MeterDay, SupplyPoint
from intake.importing import import_source
from tariffs.rules.months import Month
from tests.support import bank, grid, retailer
from tests.support.api import Program, error, staff_user
from tests.support.importing import accepted
from tests.support.inbox import arrive
from tests.support.month_end import JUNE, supply
from tests.support.retailer import JULY, contract, load, point, readings, statement, table

pytestmark = pytest.mark.django_db

K1 = f"K1 第1工場 ({point()})"
WHOSE = "Check that the data is this site's, and in the right unit."


def figures(page):
    """The cells of each row in the tables of meter figures."""
    tables = "".join(re.findall(r'meter-figures">.*?<tbody>(.*?)</tbody>', page.text, re.DOTALL))
    rows = re.findall(r"<tr.*?</tr>", tables.replace("<br>", " "), re.DOTALL)
    return [[strip_tags(cell).strip() for cell in re.findall(r"<td.*?</td>", row)] for row in rows]


def notices(*rows):
    return accepted(table(*rows)).notices


def stored_wh():
    return MeterDay.objects.get(day=JULY.first, superseded_at=None).values[0]


def june(site=1, kwh=10):
    return readings(site, JUNE.first, JUNE.last, kwh)


def test_the_preview_names_the_contracts_with_their_kwh_and_peak_before_and_after(clerk):
    retailer.ready_for_july()
    load(table(contract(2, contract_kw="")))
    page = clerk.upload(table(*readings(2, kwh="2.5"), *readings(kwh=11)))
    july = "2026-07-01～2026-07-31"  # 1,488 half hours.
    assert figures(page) == [
        [f"K1 第1工場 架空商事1株式会社 {point()}", july, "14,880 → 16,368", "20 → 22", "100"],
        [f"K2 第2工場 架空商事2株式会社 {point(2)}", july, "— → 3,720", "— → 5", "—"],
        ["The whole file", "14,880 → 20,088", ""],
    ]
    assert "I have checked the values" not in page.text


def test_the_figures_are_those_that_would_be_billed(clerk):
    """An agreed half hour stays, and a missing one counts for nothing."""
    load(table(contract()), table(*readings(last=JULY.first)))
    enter_readings(point=SupplyPoint.objects.get(), day=JULY.first, wh={0: 30_000}, agreed=True, author=Author("a"))
    page = clerk.upload(table(*readings(last=JULY.first, kwh=lambda day, slot: "" if slot == 47 else 11)))
    assert figures(page)[0][2:4] == ["500 → 536", "60"]  # 30 + 47 × 10, and 30 + 46 × 11.


def test_the_contract_is_the_one_that_had_the_point_on_those_days(clerk):
    earlier = contract(effective_from="2026-05-01", ends_on="2026-07-01")
    reserve = contract(3, reserve_line_kw=100, reserve_point=point(4))
    load(table(earlier, contract(2, supply_point=point()), reserve))
    page = clerk.upload(table(*(row for site in (1, 4, 5) for row in readings(site, last=JULY.first))))
    assert sorted(row[0] for row in figures(page)[:3]) == [
        f"K2 第2工場 架空商事2株式会社 {point()}",
        f"K3 第3工場 架空商事3株式会社 {point(4)}",
        f"No contract {point(5)}",
    ]


def test_statements_and_registers_have_figures_too(clerk):
    load(table(contract()), table(statement(max_demand_kw=80, total_kwh=9000)))
    page = clerk.upload(table(statement(max_demand_kw=82, power_factor=97)))
    assert figures(page)[0][1:] == ["2026-07", "9,000", "80 → 82", "100", "95 → 97"]
    register = {"supply_point": point(), "month": "2026-08", "multiplier": 40, "register_digits": 4}
    first = register | {"meter_order": 1, "register_start": 9990, "register_end": 10, "demand": 2}
    second = register | {"meter_order": 2, "register_start": 0, "register_end": 100, "demand": "2.1"}
    assert figures(clerk.upload(table(first, second)))[0][1:] == ["2026-08", "— → 4,800", "— → 84", "100"]


def test_so_have_the_grid_companys_messages(clerk):
    load(table(contract()))
    monthly, daily = grid.monthly_file(grid.use())[1], grid.day_file(date(2026, 8, 1), kwh=3)[1]
    assert [row[1:4] for row in figures(clerk.upload(monthly, daily))] == [
        ["2026-07-01～2026-07-31", "— → 14,880", "— → 20"],
        ["2026-08-01", "— → 144", "— → 6"],
    ]


def test_many_supply_points_make_a_short_preview_with_the_odd_ones_first_and_no_more_queries(clerk, monkeypatch):
    monkeypatch.setattr(findings, "LINES_SHOWN", 15)
    load(table(*map(contract, range(1, 41))))

    def upload(sites):
        rows = [row for site in sites for row in readings(site, last=JULY.first, kwh=100 if site > 28 else 10)]
        with CaptureQueriesContext(connection) as queries:
            return clerk.upload(table(*rows)), len(queries)

    upload([1])
    (_page, few), (page, many) = upload([1, 40]), upload(range(1, 41))
    assert many == few
    assert [row[0].split()[0] for row in figures(page)[:15]] == [f"K{n}" for n in (*range(29, 41), 1, 2, 3)]
    assert figures(page)[15][1] == "— → 71,040"  # 48 × (28 × 10 + 12 × 100)
    assert "These are 15 of 40 lines" in page.text
    messages = Upload.objects.first().files.get().messages
    assert (len(messages), messages[-1]) == (11, "More supply points with a caution like the one before: 2.")


def test_replacing_readings_with_very_different_ones_needs_a_tick(clerk):
    retailer.ready_for_july()
    assert (
        f"{K1}: the readings of 2026-07-01～2026-07-31 are replaced by very different ones: 14,880 → 59,520 kWh, "
        "peak 20 → 80 kW. Half hour by half hour, they are 300 percent apart."
    ) in clerk.upload(table(*readings(kwh=40))).text
    assert ("Tick the box" in clerk.confirm_upload().text, stored_wh()) == (True, 10_000)
    clerk.confirm_upload(confirmed="1")
    assert stored_wh() == 40_000


@pytest.mark.parametrize(
    ("kwh", "doubted"),
    [
        (lambda day, slot: 13 if slot < 24 else 26, False),
        (lambda day, slot: 6 if slot < 24 else 12, True),
        (lambda day, slot: 20 if slot < 24 else 10, True),
        (lambda day, slot: 27 if slot == 47 else 10 if slot < 24 else 20, True),
    ],
    ids=["30% more", "40% less", "other hours, same total and peak", "one spike"],
)
def test_what_counts_as_very_different(kwh, doubted):
    load(table(contract()), table(*readings(last=JULY.first, kwh=lambda day, slot: 10 if slot < 24 else 20)))
    assert ["very different" in each for each in notices(*readings(last=JULY.first, kwh=kwh))] == [True] * doubted


def test_the_offices_limits_decide_and_filling_a_gap_replaces_nothing():
    load(table(contract()), table(*readings(last=JULY.first, kwh=lambda day, slot: "" if slot else 10)))
    assert notices(*readings(last=JULY.first, kwh=lambda day, slot: 30 if slot else 10)) == []
    Office.objects.create(use_percent=2)
    assert len(notices(*readings(last=JULY.first, kwh=31))) == 1


INVOICED = f"{K1}: the file changes meter data that is already invoiced: 2026-06 (No. 00000001)."


def test_any_change_to_an_invoiced_month_needs_a_tick_and_the_next_month_does_not(clerk):
    supply(first=JUNE.first)
    retailer.run(JUNE)
    assert notices(*june(), *readings(kwh="10.001")) == []
    assert INVOICED in clerk.upload(table(*readings(first=JUNE.last, last=JUNE.last, kwh="10.001"))).text
    assert "Tick the box" in clerk.confirm_upload().text
    assert INVOICED in notices(statement(month=JUNE, max_demand_kw=21))[0]
    update = grid.use(first=JUNE.first, last=JUNE.last, kwh="10.1")
    assert grid.send(grid.monthly_file(update, month="202607")).count(INVOICED) == 1


def test_a_month_that_is_invoiced_after_the_preview_is_not_changed_without_a_tick(clerk):
    retailer.ready_for_july()
    clerk.upload(table(*readings(kwh=11)))
    retailer.run()
    assert ("has changed since the preview" in clerk.confirm_upload().text, stored_wh()) == (True, 10_000)


@pytest.mark.parametrize(("kwh", "day", "kw"), [(21, "1,008", 42), (4, "192", 8)])
def test_added_readings_are_compared_with_the_points_own(kwh, day, kw):
    load(table(contract(effective_from=JUNE.first)), table(*june()))
    assert notices(*readings(kwh=kwh)) == [
        f"{K1}: {day} kWh a day and a peak of {kw} kW are far from its 480 kWh and 20 kW in 2026-06-24～2026-06-30. "
        + WHOSE
    ]


@pytest.mark.parametrize(("kwh", "kw"), [(66, 132), (9, 18), (65, None), (10, None)])
def test_a_first_month_is_compared_with_the_contract_power(kwh, kw):
    load(table(contract()))
    expected = f"{K1}: a peak of {kw} kW is far from the contract power of 100 kW. {WHOSE}"
    assert notices(*readings(kwh=kwh)) == ([expected] if kw else [])


def test_without_half_hours_the_stated_demands_are_the_history():
    history = (statement(month=JULY - n, max_demand_kw=100 + n) for n in range(1, 12))
    assert load(table(contract(contract_kw="")), table(*history))[1].cautions() == []
    far = "kW is far from the 101～111 kW in its meter statements of the year before."
    assert notices(*readings()) == [f"{K1}: a peak of 20 {far} {WHOSE}"]
    assert notices(statement(max_demand_kw=1050)) == [f"{K1}: a peak of 1,050 {far} {WHOSE}"]


def test_a_demand_stated_more_than_a_year_before_is_no_history():
    load(
        table(contract(contract_kw=""), contract(2, contract_kw="")), table(statement(month=JULY - 13, max_demand_kw=9))
    )
    assert notices(statement(max_demand_kw=90), statement(2, JULY - 12, max_demand_kw=90)) == []


def test_a_message_of_the_grid_company_is_compared_too():
    load(table(contract()))
    assert grid.send(grid.monthly_file(grid.use(kwh=200, JP06445=400))).count("400 kW is far from the contract") == 1


def test_another_sites_file_under_this_number_is_noticed_even_at_the_same_size():
    def varied(day, slot):
        return 20 + (slot * 7 + day.day) % 19

    load(table(contract(), contract(2), contract(3)), table(*readings(2, kwh=varied), *readings(3)))
    (notice,) = notices(*readings(kwh=varied))
    assert re.fullmatch(
        rf"K1 .*: every half hour of 2026-07-.. is the same as that of K2 第2工場 \({point(2)}\)\. Check whose .*",
        notice,
    )


def test_ordinary_months_have_no_caution():
    """A week's holiday, a season that comes round again, a site that runs far below its contract, a single Sunday."""
    load(table(*(contract(site, effective_from="2025-07-01") for site in range(1, 5))))
    load(
        table(
            *june(1, lambda day, slot: 3 if day.day > 23 else 30),
            *readings(2, date(2025, 7, 1), date(2025, 7, 31), 40),
            *june(2, 5),
            *june(3, 2),
            *june(4, 40),
        )
    )
    july = [*readings(1, kwh=32), *readings(2, kwh=42), *readings(3, kwh=3), *readings(4, last=JULY.first, kwh=4)]
    assert notices(*july) == []


@pytest.mark.parametrize(
    ("kwh", "expected"),
    [
        (66, {"above_contract": "Maximum demand is 132 kW, far above the contract's 100."}),
        (9, {"below_contract": "Maximum demand is 18 kW, far below the contract's 100."}),
        (65, {}),
        (0, {}),
    ],
)
def test_a_first_bill_far_from_its_contract_power_has_a_warning(kwh, expected):
    supply(kwh=kwh)
    retailer.run(issue=False)
    found = {each.kind: warning_messages.message(each).partition(" Are")[0] for each in Draft.objects.get().warnings}
    assert found == expected


def test_a_site_that_stays_far_below_its_contract_is_warned_of_once():
    supply(first=JUNE.first, kwh=5)
    retailer.run(JUNE)
    retailer.run(issue=False)
    assert Draft.objects.get().warnings == ()


def dated(day):
    """A file of each of several kinds, with this date."""
    month = Month.of(day)
    return {
        "readings": table(*readings(first=day, last=day)),
        "half hours in rows": f"supply_point,日時,kWh\n{point()},{day} 10:00～10:30,8\n".encode(),
        "statements": table(statement(month=month)),
        "contracts": table(contract(2, effective_from=day)),
        "unit prices": table(retailer.adjustment(month, month)),
        "fuel prices": table({"window_start": month, "crude": 70_000, "lng": 90_000, "coal": 20_000}),
        "spot prices": table({"date": day, "time_code": 1, "tohoku": 10}),
        "old bills": table({"contract_no": "K1", "month": month, "total": 1000}),
        "payments": table({"customer_code": "C1", "paid_on": day, "amount": 1000}),
        "confirmed use": grid.monthly_file(grid.use(first=day, last=day), month=f"{day:%Y%m}")[1],
        "provisional values": grid.day_file(day)[1],
    }


@pytest.mark.parametrize(("day", "when"), [(date(2099, 7, 1), "future"), (date(1900, 7, 1), "past")])
def test_a_far_date_has_a_caution_in_any_kind_of_file(day, when):
    load(table(contract()))
    for kind, data in dated(day).items():
        assert accepted(data).notices[0].startswith(f"Check the year of dates far in the {when}: {day:%Y-%m}"), kind


def test_a_far_date_needs_a_tick_and_is_named_with_its_row(clerk):
    load(table(contract()))
    page = clerk.upload(table(*readings(last=JULY.first), *readings(first=date(2099, 7, 1), last=date(2099, 7, 5))))
    assert "future: 2099-07-05 (row 7), 2099-07-04 (row 6), 2099-07-03 (row 5) and 2 more." in page.text
    assert ("Tick the box" in clerk.confirm_upload().text, MeterDay.objects.count()) == (True, 0)


def test_a_bank_files_date_is_checked_too():
    (notice, *_others) = accepted(bank.notice(bank.transfer(1000, "ｻｸﾗ", day="010803"))).notices
    assert notice == "Check the year of dates far in the past: 2019-08-03 (record 2)."


def test_history_old_contracts_and_announced_prices_are_not_far():
    today = timezone.localdate()
    load(table(contract()))
    ahead = Month.of(today) + 16
    ordinary = [
        *dated(today - timedelta(days=3 * 365)).values(),
        table(contract(3, effective_from="1975-04-01", term_ends_on=today + timedelta(days=3650))),
        table(retailer.adjustment(ahead, ahead)),
    ]
    assert [notice for data in ordinary for notice in accepted(data).notices if "dates far" in notice] == []


def test_an_importers_own_doubts_are_bounded_and_do_not_crowd_out_a_far_date():
    def write(job, rows):
        for number in range(500):
            job.source.doubt(f"doubt {number}")

    with open_source("a.csv", table(statement(month="2099-07"))) as source:
        importer = with_review(replace(METER_STATEMENTS, write=write))
        record, _is_new = import_source(source=source, importer=importer, operator="a", user_id=None)
    assert record.notices[0].startswith("Check the year")
    assert record.notices[1:] == [*(f"doubt {number}" for number in range(50)), "Further notices are left out."]


def test_the_api_takes_such_files_unconfirmed_and_reports_the_cautions():
    retailer.ready_for_july()
    retailer.run()
    program = Program(staff_user("clerk"))
    upload = program.upload(table(*readings(kwh=40), *readings(first=date(2099, 7, 1), last=date(2099, 7, 1)))).json()
    (line,) = upload["files"][0]["meter_figures"]["lines"]
    assert line["contracts"] == [{"number": "K1", "site_name": "第1工場", "customer_name": "架空商事1株式会社"}]
    assert (line["before"]["kwh"], line["after"]["kwh"], line["after"]["peak_kw"]) == ("14880", "60000", "80")
    done = program.post(f"uploads/{upload['id']}/confirm").json()
    assert (done["outcome"], len(done["files"][0]["messages"]), stored_wh()) == ("imported", 3, 40_000)
    upload = program.upload(table(statement(power_factor=90))).json()  # A replaced figure has always needed it.
    assert error(program.post(f"uploads/{upload['id']}/confirm"))[:2] == (409, "confirmation_needed")


def test_the_inbox_takes_them_and_asks_for_a_check():
    retailer.ready_for_july()
    entry = arrive(table(*readings(kwh=40)))
    assert (entry.state, entry.needs_check, len(entry.messages), stored_wh()) == ("imported", True, 1, 40_000)
