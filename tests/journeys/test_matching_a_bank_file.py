from playwright.sync_api import expect

from tests.support import retailer
from tests.support.bank import notice, transfer
from tests.support.retailer import JULY_TOTAL, table


def test_a_bank_file_goes_through_the_matching_queue(kenshin, migrated, visit, tmp_path):
    files = [
        [retailer.ISSUER],
        [retailer.adjustment()],
        map(retailer.contract, (1, 2)),
        map(retailer.statement, (1, 2)),
    ]
    for number, rows in enumerate([*files, retailer.readings(1) + retailer.readings(2)]):
        (tmp_path / f"{number}.csv").write_bytes(table(*rows))
    kenshin("import_files", *tmp_path.glob("*.csv"))
    kenshin("run_billing", "2026-07", "--issue", "--no-pdf", "--date", "2026-08-05")
    certain, less_a_fee = transfer(JULY_TOTAL, "00000001 ｶｸｳｼﾖｳｼﾞ(ｶ"), transfer(JULY_TOTAL - 660, "ｶ)ｶｸｳﾎﾝｼﾔ")
    (tmp_path / "nyukin.txt").write_bytes(notice(certain, less_a_fee, transfer(30_000, "ﾔﾏﾀﾞ ﾀﾛｳ")))

    with kenshin.serving() as site:
        page = visit(f"{site}/admin/billing/upload/add/", "owner", "a long secret")
        page.set_input_files("[name=files]", tmp_path / "nyukin.txt")
        page.get_by_role("button", name="内容を確認").click()
        page.check("[name=confirmed]")
        page.get_by_role("button", name="取り込む").click()
        page.locator(".toolbar").get_by_role("link", name="月次チェックリスト").click()
        page.get_by_role("link", name="消込待ちの入金: 2").click()

        page.get_by_role("link", name="ｶ)ｶｸｳﾎﾝｼﾔ").click()
        page.get_by_role("row", name="C2 架空商事2").get_by_role("link", name="選択").click()
        expect(page.locator("[name=share-0-fee]")).to_have_value("660")
        page.get_by_role("button", name="入金を計上").click()

        page.get_by_role("link", name="ﾔﾏﾀﾞ ﾀﾛｳ").click()
        page.fill("[name=reason]", "駐車場の賃料")
        page.get_by_role("button", name="対象外にする").click()
        expect(page.locator("#result_list .field-state")).to_have_text(["対象外", "消込済み", "消込済み"])

        page.goto(f"{site}/admin/billing/customeraccount/")
        expect(page.locator("#result_list .field-balance")).to_have_text(["0", "0"])
        page.goto(f"{site}/admin/billing/payer/")
        expect(page.get_by_role("row", name="ｶ)ｶｸｳﾎﾝｼﾔ")).to_contain_text("C2")
