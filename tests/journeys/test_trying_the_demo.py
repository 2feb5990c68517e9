import json
from datetime import datetime
from zoneinfo import ZoneInfo

from playwright.sync_api import expect

from tariffs.rules.months import Month

OPEN_MONTH = Month.of(datetime.now(ZoneInfo("Asia/Tokyo")).date()) - 1


def test_the_demo_has_issued_months_and_an_open_one_with_a_few_holds(demo):
    before, now = (json.loads(demo("export_invoices", month).stdout) for month in (OPEN_MONTH - 1, OPEN_MONTH))
    assert [entry["status"] for entry in before] == ["issued"] * 20
    assert {entry["status"] for entry in now} == {"draft", "held"}
    reasons = {reason for entry in now for reason in entry["hold_reasons"]}
    assert reasons == {"missing_readings", "missing_power_factor", "missing_unit_price"}
    demo("verify")


def test_running_the_demo_again_only_makes_new_passwords(demo):
    before = demo("export_invoices", OPEN_MONTH - 1).stdout
    printed = demo("demo", "--no-serve").stdout
    assert all(name in printed and password not in printed for name, password in demo.passwords.items())
    assert demo("export_invoices", OPEN_MONTH - 1).stdout == before


def test_a_customer_reads_an_invoice_downloads_it_and_switches_to_english(demo, visit):
    with demo.serving() as site:
        page = visit(f"{site}/portal/", "demo-customer", demo.passwords["demo-customer"])
        page.locator("tbody a").first.click()
        expect(page.get_by_text("架空精密工業株式会社 御中")).to_be_visible()
        expect(page.locator("body > header")).to_have_css("background-color", "rgb(29, 78, 121)")
        with page.expect_download() as download:
            page.get_by_role("link", name="PDFをダウンロード").click()
        assert download.value.path().read_bytes().startswith(b"%PDF")
        page.get_by_role("button", name="English").click()
        expect(page.get_by_role("link", name="Download the PDF")).to_be_visible()
