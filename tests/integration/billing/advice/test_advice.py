"""Expected amounts are worked by hand from おきたま新電力 電気標準約款 別表4(5)."""

import io
from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from pypdf import PdfReader

from billing import tasks
from billing.advice import alerts
from billing.advice.quoting import quote
from billing.models import DemandAlert, Mail
from common.halfhours import MISSING
from customers.models import Contract, Customer, RecurringCharge, User
from tariffs.models import Tariff
from tariffs.rules.months import Month, each_day
from tests.support import importing
from tests.support.admin_forms import submit
from tests.support.retailer import ISSUER, JULY, JULY_TOTAL, adjustment, contract, load, readings, statement, table

pytestmark = pytest.mark.django_db

AUGUST = JULY + 1
QUOTATION = "/admin/billing/quotation/"

# July 2026 at 10 kWh a half hour, 100 kW and a power factor of 95. Each has −119,040 of adjustment and 62,198 of
# surcharge. The 4 Sundays and 海の日 leave 26 working days, and 22 without Saturdays.
#   高圧電力S     1,690 × 90 + 31.23 × 14,880                                  → 559,960
#   季時別S       1,690 × 90 + 35.47 × 1,560 + 33.92 × 5,720 + 26.45 × 7,600    → 545,633
#   業務用季時別   2,030 × 90 + 35.42 × 1,560 + 33.88 × 5,720 + 26.45 × 7,600    → 575,926
#   ウィークエンド  2,030 × 90 + 32.98 × 10,560 + 27.60 × 4,320                   → 593,358
OTHER_PLANS = [
    ("okitama-hv-s-tou", 545_633),
    ("okitama-hv-s", 559_960),
    ("okitama-commercial-tou", 575_926),
    ("okitama-commercial-weekend", 593_358),
]


@pytest.fixture(autouse=True)
def _today(monkeypatch):
    monkeypatch.setattr(timezone, "localdate", lambda *args: date(2026, 8, 11))


def flat(first=JULY.first, last=JULY.last):
    return {day: [10_000] * 48 for day in each_day(first, last)}


def quoted(days, **more):
    given = {"voltage_kv": 6, "power_factor": 95, "contract_kw": 100, "supply_terms": "okitama-2024"}
    return quote(days, **given | more)


def totals(comparison):
    return [(plan.version and plan.version.tariff, plan.total) for plan in comparison.ranked]


def with_peaks(peaks):
    return lambda day, slot: peaks.get((day.month, day.day, slot), 10)


def supply(*terms, kwh=10, last=date(2026, 8, 10), stated=None):
    rows = readings(last=last, kwh=kwh)
    load(table(ISSUER), table(adjustment()), table(*terms or [contract()]), table(stated or statement()), table(*rows))


def log_in(client, code="C1"):
    user = User.objects.create(username=code, email=f"{code}@example.com", customer=Customer.objects.get(code=code))
    client.force_login(user)
    return user


def url(page, number="K1"):
    return f"/portal/sites/{Contract.objects.get(number=number).pk}/{page}/"


def test_a_quote_ranks_the_offered_tariffs_and_names_what_it_cannot_price():
    load(table(adjustment()))
    found = quoted(flat(date(2026, 6, 20), AUGUST.last))
    assert totals(found) == [*OTHER_PLANS, ("okitama-commercial", JULY_TOTAL)]
    assert found.months == (JULY,)
    assert "missing_readings" in found.left_out[JULY - 1]
    assert "missing_unit_price" in found.left_out[AUGUST]
    (market,) = found.incomplete
    assert (market.gaps, found.difference(market)) == ({JULY: ("missing_spot_price",)}, None)


def test_a_plan_that_lacks_a_month_is_compared_over_the_others_only():
    march, april = Month(2026, 3), Month(2026, 4)
    load(table(adjustment(march, april), adjustment(march, april, scheme="tohoku-hv-2026")))
    Tariff.objects.exclude(code__in=["okitama-commercial", "tohoku-hv-weekend"]).update(offered=False)
    found = quoted(flat(march.first, april.last), supply_terms=None)
    (weekend,) = found.incomplete
    assert weekend.gaps == {march: ("no_tariff_version",)}
    # April has 20 weekdays without the 29th and the 30th. 東北電力 6(1), (2), against 業務用電力:
    #   2,053.70 × 90 + 21.73 × 9,600 + 17.76 × 4,800 = 478,689;  2,030 × 90 + 30.47 × 14,400 = 621,468
    assert found.difference(weekend) == 478_689 - 621_468


def test_only_eligible_tariffs_are_quoted():
    def codes(**given):
        found = quoted(flat(), **{"supply_terms": None} | given)
        return {plan.version.tariff for plan in (*found.ranked, *found.incomplete)}

    load(table(adjustment(), adjustment(scheme="tohoku-ehv-2024")))
    assert {"okitama-hv-s", "okitama-hv-market"} & codes(contract_kw=499) == {"okitama-hv-s"}
    assert {"okitama-hv-s", "okitama-hv-market"} & codes(contract_kw=500) == {"okitama-hv-market"}
    assert codes(contract_kw=49) == codes(area="tokyo") == set()
    assert codes(voltage_kv=60, contract_kw=2000) == {"tohoku-ehv-tou-b"}
    Tariff.objects.filter(is_temporary=True).update(offered=True)
    assert codes(voltage_kv=60, contract_kw=2000) == {"tohoku-ehv-tou-b", "tohoku-ehv-temporary-b"}


def test_staff_withdraw_a_tariff_from_offer(clerk, approver):
    tariff = Tariff.objects.get(code="okitama-hv-s")
    submit(clerk, f"/admin/tariffs/tariff/{tariff.pk}/change/", offered="False")
    approver.decide()
    tariff.refresh_from_db()
    assert not tariff.is_offered


def test_a_quote_takes_twelve_whole_months_their_highest_demand_and_the_shared_lines():
    load(table(adjustment()))
    RecurringCharge.objects.create(name="容量拠出金", per="kw", yen=Decimal(100), starts_on=JULY.first)
    days = flat() | {date(2025, 7, 31): [90_000] * 48, date(2025, 8, 1): [50_000, *[MISSING] * 47]}
    found = quoted(days | flat(AUGUST.first, AUGUST.first), contract_kw=None)
    assert (found.contract_kw, min(found.left_out), len(found.left_out)) == (100, Month(2025, 8), 11)
    assert dict(totals(found))["okitama-commercial"] == JULY_TOTAL + 100 * 100


def test_a_quote_refuses_bad_input():
    for days, more in [
        ({}, {}),
        ({JULY.first: [1] * 47}, {}),
        ({JULY.first: [-1] * 48}, {}),
        ({date.max: [1] * 48}, {}),
        (flat(), {"power_factor": 101}),
    ]:
        with pytest.raises(ValidationError):
            quoted(days, **more)


def test_staff_quote_a_file_and_print_it_without_storing_it(clerk):
    load(table(ISSUER), table(adjustment()))
    before, given = importing.everything(), {"voltage_kv": 6, "power_factor": 95, "contract_kw": 100, "metering_day": 1}

    def send(*rows):
        return clerk.post(QUOTATION, {**given, "file": SimpleUploadedFile("見込み.csv", table(*rows))})

    page = send(*readings())
    assert "¥545,633" in page.text
    pdf = clerk.post(QUOTATION, {**given, "kept": page.context["form"]["kept"].value(), "name": "<b>架空", "pdf": 1})
    text = PdfReader(io.BytesIO(pdf.getvalue())).pages[0].extract_text()
    assert "545,633" in text
    assert "<b>架空" in text
    assert importing.everything() == before
    assert "the file has several" in send(*readings(1), *readings(2)).text
    assert "is negative" in send(*readings(kwh=-1)).text
    assert "Choose a file." in clerk.post(QUOTATION, {**given, "kept": "altered"}).text


def test_a_site_is_compared_with_the_list_prices_of_its_own_retailer(client):
    supply()
    log_in(client)
    assert totals(client.get(url("plans")).context["comparison"]) == [*OTHER_PLANS, (None, JULY_TOTAL)]
    load(table({"contract_no": "K1", "price_kind": "basic", "value": 1000, "starts_on": "2026-07-01"}))
    page = client.get(url("plans"))
    # (2,030 − 1,000) × 90 = 92,700 less than the list price.
    assert totals(page.context["comparison"]) == [(None, 504_407), *OTHER_PLANS, ("okitama-commercial", JULY_TOTAL)]
    assert "¥92,700 more" in page.text
    assert "Spot price missing: July 2026" in page.text


def test_contract_power_names_its_half_hour_and_prices_the_savings(client):
    supply(contract(contract_kw=""), kwh=with_peaks({(7, 15, 28): 60, (8, 3, 20): 45}))
    log_in(client)
    page = client.get(url("power"), {"kw": 10, "power_factor": 100})
    for text in ("120 kW", "July 15, 2026 14:00～14:30", "From the <strong>July 2027 bill", "then becomes 90 kW"):
        assert text in page.text
    saved = page.context["savings"]
    assert (saved.lower_peak, saved.better_power_factor) == (18_270, 12_180)  # 2,030 × 10 × 0.9; 2,030 × 120 × 0.05
    assert client.get(url("power"), {"power_factor": 90}).context["savings"].better_power_factor == 0
    assert "more than the contract power" in client.get(url("power"), {"kw": 121}).text


def test_each_customer_of_a_site_sees_only_their_own_days(client):
    successor = contract(contract_kw="", effective_from="2026-07-20", customer_code="C2", customer_name="後継")
    supply(contract(contract_kw=""), successor, kwh=with_peaks({(7, 15, 28): 60, (7, 25, 3): 40, (8, 3, 20): 45}))
    log_in(client, "C2")
    page = client.get(url("power")).text
    assert "before your supply began" in page
    assert "July 25, 2026" in page
    assert "July 15" not in page
    assert "14:00" not in page
    assert client.get(url("plans")).context["comparison"].left_out == {JULY: ("shared_month",)}
    assert client.get(url("estimate")).context["bill"].power_factor == 85
    log_in(client, "C1")
    page = client.get(url("power")).text
    assert "July 15, 2026 14:00" in page
    assert "July 25" not in page
    assert "Aug" not in page
    assert "has ended" in client.post(url("estimate"), {"percent": 80}).text
    assert not DemandAlert.objects.exists()


def test_other_customers_sites_register_meters_and_future_supply(client):
    load(table(contract(meter="register"), contract(2), contract(3, effective_from="2026-09-01")))
    pages = ("power", "plans", "estimate")
    assert all(client.get(url(page)).status_code == 302 for page in pages)
    log_in(client)
    assert all("register meter" in client.get(url(page)).text for page in pages)
    assert all(client.get(url(page, "K2")).status_code == 404 for page in pages)
    assert client.post(url("estimate", "K2"), {"percent": 80}).status_code == 404
    log_in(client, "C2")
    assert all(client.get(url(page, "K2")).status_code == 200 for page in pages)
    log_in(client, "C3")
    assert all("has not begun" in client.get(url(page, "K3")).text for page in pages)


def test_the_estimate_says_what_it_assumed(client):
    supply(contract(contract_kw=""), kwh=with_peaks({(8, 4, 0): "", (8, 4, 1): 62}))
    log_in(client)
    page = client.get(url("estimate")).text
    # The day with a gap gives the demand but no energy, which leaves 9 × 480 = 4,320 kWh.
    #   2,030 × 124 × 0.9 × 10/31 = 73,080;  (31.67 − 8) × 4,320 = 102,254.40;  4.18 × 4,320 = 18,057.60
    assert "¥193,391" in page
    for text in ("not an invoice", "left out: August 4.", "95%, as on the July 2026", "-8.00 yen per kWh, as for the"):
        assert text in page.replace("−", "-")


def test_the_estimate_takes_the_latest_market_prices(client):
    supply(contract(tariff="okitama-market"))
    log_in(client)
    assert "Spot price missing" in client.get(url("estimate")).text
    load(table(*({"date": "2026/07/31", "time_code": n, "tohoku": 30} for n in range(1, 49))))
    page = client.get(url("estimate")).text
    # 1,236 × 90 × 10/31 = 35,883.87…;  (30 × 1.1 + 2.11) × 4,800 = 168,528;  4.18 × 4,800 = 20,064
    assert "¥224,475" in page
    assert "August 1 – August 10" in page


def test_demand_is_mailed_once_unless_it_rises_and_only_to_those_who_may_see_it(client, clerk, sent_mail):
    def august(day, kwh):
        return table(*readings(first=date(2026, 8, day), last=date(2026, 8, day), kwh=kwh))

    supply(contract(contract_kw=""), kwh=with_peaks({(7, 15, 28): 50, (8, 3, 20): 44}), last=date(2026, 8, 5))
    user, today = log_in(client), timezone.localdate()
    assert client.post(url("estimate"), {"percent": 101}).context["form"].errors
    assert "On, from 90%" in client.post(url("estimate"), {"percent": 90}, follow=True).text
    assert alerts.send_due(today) == 0

    clerk.upload(august(6, 45))
    clerk.confirm_upload()
    tasks.check_demand()
    (mail,) = sent_mail
    assert (mail.to, mail.subject) == (["C1@example.com"], "Demand is near contract power: 第1工場")
    assert "90 kW (Aug. 6, 2026 0:00～0:30)" in mail.body

    load(august(7, 55))
    tasks.daily()
    assert sent_mail[1].subject == "Demand has passed contract power: 第1工場"

    load(august(8, 60))
    User.objects.filter(pk=user.pk).update(all_sites=False)
    assert alerts.send_due(today) == 0
    User.objects.filter(pk=user.pk).update(all_sites=True)
    client.post(url("estimate"), {"stop": 1})
    assert alerts.send_due(today) == 0
    assert Mail.objects.filter(key__startswith="demand:").count() == 2
