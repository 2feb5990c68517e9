import json

from playwright.sync_api import expect

from tests.support import retailer
from tests.support.retailer import JULY_TOTAL, table
from tests.workers.processes import wait_until


def test_a_wrong_upload_is_taken_back_and_its_invoice_is_put_on_the_list(kenshin, migrated, visit, tmp_path):
    files = [[retailer.ISSUER], [retailer.adjustment()], [retailer.contract()], [retailer.statement()]]
    for number, rows in enumerate([*files, retailer.readings()]):
        (tmp_path / f"{number}.csv").write_bytes(table(*rows))
    kenshin("import_files", *tmp_path.glob("*.csv"))
    (tmp_path / "別の工場.csv").write_bytes(table(*retailer.readings(kwh=20)))

    with kenshin.serving() as site:
        page = visit(f"{site}/admin/billing/upload/add/", "owner", "a long secret")
        page.set_input_files("[name=files]", tmp_path / "別の工場.csv")
        page.get_by_role("button", name="内容を確認").click()
        page.check("[name=confirmed]")
        page.get_by_role("button", name="取り込む").click()
        page.get_by_role("link", name="この取込を取り消す").wait_for()
        imported = page.get_by_role("link", name="別の工場.csv")
        kenshin("run_billing", "2026-07", "--issue", "--no-pdf", "--date", "2026-08-05")

        imported.click()
        page.get_by_role("link", name="この取込を取り消す").click()
        page.fill("[name=reason]", "別の工場の30分値でした")
        page.get_by_role("button", name="取消の内容を確認").click()
        expect(page.locator("#page_form")).to_contain_text("以前の値に戻すもの 31件")
        expect(page.locator("summary", has_text="48個の値を置き換え").first).to_be_visible()
        # With 29,760 kWh, the invoice is floor(182,700 + (31.67 − 8) × 29,760) + floor(4.18 × 29,760) = 1,011,515.
        too_much = f"{1_011_515 - JULY_TOTAL:,}"
        expect(page.locator("#invoices")).to_contain_text(too_much)
        page.get_by_role("button", name="この取込を取り消す").click()
        expect(page.locator(".messagelist")).to_contain_text("取込を取り消しました")

        page.locator(".toolbar").get_by_role("link", name="訂正が必要な請求書").click()
        wait_until(lambda: page.reload() and too_much in page.locator("#content").inner_text())  # A job searches.
        page.goto(f"{site}/admin/intake/importedfile/")
        expect(page.get_by_role("row", name="別の工場.csv")).to_contain_text("取消済み")

    kenshin("run_billing", "2026-07", "--correct", "--issue", "--no-pdf", "--date", "2026-08-06")
    assert [bill["total"] for bill in json.loads(kenshin("export_invoices", "2026-07").stdout)] == [JULY_TOTAL]
