from playwright.sync_api import expect

from tests.support import retailer


def test_a_one_person_retailer_goes_from_nothing_to_an_invoice(kenshin, visit, tmp_path):
    assert "kenshin migrate" in kenshin("serve", exits=1).stderr
    kenshin("migrate")
    kenshin.env["DJANGO_SUPERUSER_PASSWORD"] = "a long secret"
    kenshin("createsuperuser", "--no-input", "--username", "owner", "--email", "owner@example.com")
    assert "KENSHIN_DATA_DIR" in kenshin("demo", "--no-serve", exits=1).stderr

    files = [[retailer.adjustment()], [retailer.contract()], [retailer.statement()], retailer.readings()]
    for number, rows in enumerate(files):
        (tmp_path / f"{number}.csv").write_bytes(retailer.table(*rows))
    with kenshin.serving() as site:
        page = visit(f"{site}/admin/", "owner", "a long secret")
        for name, value in retailer.ISSUER.items():
            page.fill(f"[name={name.removeprefix('issuer_')}]", value)
        page.get_by_role("button", name="保存", exact=True).click()
        page.get_by_role("link", name="ファイルの取込").click()
        page.set_input_files("[name=files]", sorted(tmp_path.glob("*.csv")))
        page.get_by_role("button", name="内容を確認").click()
        page.get_by_role("button", name="取り込む").click()

        page.get_by_role("link", name="ファイルの取込: 0.csv").click()
        request = page.url
        page.get_by_role("link", name="担当者が1人の場合").click()
        page.uncheck("[name=second_person]")
        page.get_by_role("button", name="保存", exact=True).click()
        page.goto(request)
        page.get_by_role("button", name="承認する").click()

        page.goto(f"{site}/admin/?month=2026-07")
        page.get_by_role("button", name="この月を計算").click()
        page.get_by_text("完了", exact=True).first.wait_for()
        page.locator(".toolbar").get_by_role("link", name="月次チェックリスト").click()
        page.get_by_role("link", name="発行を申請…").click()
        page.get_by_role("button", name="承認を申請").click()
        page.get_by_role("button", name="承認する").click()
        page.get_by_text("発行 1件").wait_for()
        page.locator(".toolbar").get_by_role("link", name="請求書").click()
        expect(page.locator("#result_list")).to_contain_text(f"{retailer.JULY_TOTAL:,}")
