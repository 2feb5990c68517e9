from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils import timezone

from billing.accounting import journal
from billing.accounting.balances import Balances
from billing.accounting.journal_formats import JOURNAL_FORMATS
from billing.models import ClosedMonth, Entry, Item, JournalPage, JournalSettings
from billing.receivables import entries
from customers.models import Customer
from tariffs.rules.months import Month
from tests.support import retailer
from tests.support.accounts import TESTER, customer_id, pay, post
from tests.support.admin_forms import submit
from tests.support.books import (
    CORRECTED_TAX,
    CORRECTED_TOTAL,
    cells,
    correct_july,
    enter,
    journal_file,
    postings,
    yayoi,
)
from tests.support.month_end import AUGUST, k1, supply
from tests.support.retailer import JULY, JULY_TAX, JULY_TOTAL

pytestmark = pytest.mark.django_db
SEPTEMBER, OCTOBER = AUGUST + 1, AUGUST + 2
OWED, BANK, HELD, SALES = "売掛金 対象外", "普通預金 対象外", "預り保証金 対象外", "売上高 課税売上込10%"


@pytest.fixture(autouse=True)
def _july():
    supply(last=AUGUST.last)
    retailer.run()


def test_each_product_gets_its_own_layout(clerk):
    def download(product):
        return clerk.get("/admin/billing/journal/download/", {"month": "2026-08", "product": product}).getvalue()

    memo = "請求書 No. 00000001 2026年7月分 C1 架空商事1株式会社"
    assert download("yayoi").decode("cp932") == (
        f"2000,1,,2026/08/05,売掛金,,,対象外,597107,0,売上高,,,課税売上込10%,597107,54282,{memo},,,0,,{memo},0,0,no\r\n"
    )
    header, row = cells(download("freee").decode())
    assert len(header) == 33
    assert {name: cell for name, cell in zip(header, row, strict=True) if cell} == {
        **{"[表題行]": "[明細行]", "日付": "2026/08/05", "伝票番号": "1", "摘要": memo},
        **{"借方勘定科目": "売掛金", "借方金額": "597107", "借方税区分": "対象外", "借方税額": "0"},
        **{"貸方勘定科目": "売上高", "貸方金額": "597107", "貸方税区分": "課税売上10%", "貸方税額": "54282"},
    }
    header, row = cells(download("moneyforward").decode("utf-8-sig"))
    assert len(header) == 27
    assert {name: cell for name, cell in zip(header, row, strict=True) if cell} == {
        **{"取引No": "1", "取引日": "2026/08/05", "摘要": memo},
        **{"借方勘定科目": "売掛金", "借方金額(円)": "597107", "借方税区分": "対象外", "借方税額": "0"},
        **{"貸方勘定科目": "売上高", "貸方金額(円)": "597107", "貸方税区分": "課税売上 10%", "貸方税額": "54282"},
    }


def test_money_and_deposits_are_journalled_and_agree_with_the_receivables():
    old = enter("opening", "2026-09-01", amount=7000)
    post(entries.reversal(old, day=date(2026, 9, 1)))
    enter("opening", "2026-09-01", amount=500)
    wrong = pay(99_560, "2026-09-01", fee=440)
    post(entries.reversal(wrong, day=date(2026, 9, 2)))
    pay(600_000, "2026-09-03", method="card")
    post(entries.refund(customer_id(), day=date(2026, 9, 4), yen=2000))
    enter("deposit", "2026-09-05", deposit=900)
    enter("deposit_applied", "2026-09-06", deposit=-600, amount=-600)
    enter("deposit_returned", "2026-09-07", deposit=-200)
    fee = "支払手数料 課税売返込10%"
    assert postings(SEPTEMBER) == [
        (BANK, OWED, 99_560, 0),
        (fee, OWED, 440, 40),
        (OWED, BANK, 99_560, 0),
        (OWED, fee, 440, 40),
        ("未収入金 対象外", OWED, 600_000, 0),
        (OWED, BANK, 2000, 0),
        (BANK, HELD, 900, 0),
        (HELD, OWED, 600, 0),
        (HELD, BANK, 200, 0),
    ]
    assert [row[:2] for row in yayoi(SEPTEMBER)[:3]] == [["2110", "1"], ["2101", "1"], ["2110", "2"]]
    assert Balances(SEPTEMBER.last).journalled == (597_107 - 600_000 + 2000 - 600, 100)


def test_interest_is_exempt_and_a_write_off_takes_back_tax_only_on_the_taxed_share():
    pay(JULY_TOTAL, "2026-09-05")  # A day late: 133 yen.
    Item.objects.create(contract=k1(), name="賠償", amount=2760, day=JULY.last, kind="damages", tax_class="outside")
    retailer.run(AUGUST)
    assert postings(SEPTEMBER)[1:] == [
        (OWED, SALES, JULY_TOTAL, JULY_TAX),
        (OWED, "受取利息 非課売上", 133, 0),
        (OWED, "雑収入 対象外", 2760, 0),
    ]
    off = post(entries.write_off(Entry.objects.get(month=AUGUST), day=date(2026, 10, 1), yen=60_000))
    post(entries.reversal(off, day=date(2026, 10, 2)))
    # A tenth of 600,000.
    lost = [("貸倒損失 課税売倒込10%", OWED, 59_710, 5428), ("貸倒損失 対象外", OWED, 290, 0)]
    assert postings(OCTOBER) == lost + [(credit, debit, *figures) for debit, credit, *figures in lost]


def test_yayoi_gets_no_amount_of_ten_digits():
    Item.objects.create(contract=k1(), name="工事", amount=2_200_000_000 - JULY_TOTAL, day=JULY.last)
    retailer.run(AUGUST)
    rows = postings(SEPTEMBER)
    assert [row[2] for row in rows] == [999_999_999, 999_999_999, 200_000_002]
    assert sum(row[3] for row in rows) == 200_000_000
    assert [row[0] for row in yayoi(SEPTEMBER)] == ["2110", "2100", "2101"]


def test_names_are_never_formulas_and_never_lose_a_character_unseen():
    JournalSettings.objects.create(by_customer=True)
    Customer.objects.update(code="=1", name="@𠮷髙" + "長" * 40)
    (row,) = yayoi(AUGUST)
    assert row[5] == "'=1 @[U+20BB7]髙長長長…"
    assert (row[16][-1], len(row[16].encode("cp932")) <= 64) == ("…", True)
    assert row[21].endswith("@[U+20BB7]髙" + "長" * 40)
    assert cells(journal_file(AUGUST, "freee").decode())[1][7] == "'@𠮷髙" + "長" * 40


def test_staff_set_the_names(clerk):
    url = "/admin/billing/journalsettings/add/"
    for wrong in ("=SUM(A1)", "𠮷田", "長" * 13, ":補助", "売上:=1"):
        assert "errorlist" in submit(clerk, url, sales=wrong).text
    submit(clerk, url, sales="電力売上：高圧", yayoi_taxable="課税売上内{rate}%")
    assert yayoi(AUGUST)[0][10:14] == ["電力売上", "高圧", "", "課税売上内10%"]


def test_a_closed_month_downloads_the_same_and_later_corrections_go_to_the_open_one(clerk, approver):
    before = [journal_file(AUGUST, product) for product in JOURNAL_FORMATS]
    url = "/admin/billing/journal/close/?month=2026-08"
    assert approver.post(url).status_code == 403
    assert "is now closed" in submit(clerk, url).text
    assert "closed already" in clerk.post(url, follow=True).text
    correct_july("2026-08-20")
    assert postings(SEPTEMBER) == [(SALES, OWED, JULY_TOTAL, JULY_TAX), (OWED, SALES, CORRECTED_TOTAL, CORRECTED_TAX)]
    assert yayoi(SEPTEMBER)[0][3] == "2026/09/01"
    JournalSettings.objects.create(sales="電力売上", freee_taxable="x", by_customer=True)
    Customer.objects.update(name="新社名")
    assert [journal_file(AUGUST, product) for product in JOURNAL_FORMATS] == before
    for change in (lambda: JournalPage.objects.update(packed=b""), JournalPage.objects.all().delete):
        with pytest.raises(IntegrityError), transaction.atomic():
            change()


def test_a_month_closed_before_a_format_existed_downloads_in_it(clerk, monkeypatch):
    as_while_open = journal_file(AUGUST, "freee")
    with monkeypatch.context() as before_freee:
        fields = [field for field in JournalSettings._meta.fields if not field.name.startswith("freee_")]
        before_freee.setattr(JournalSettings._meta, "fields", fields)
        journal.close(AUGUST, TESTER)
    JournalSettings.objects.create(sales="電力売上")
    download = clerk.get("/admin/billing/journal/download/?month=2026-08&product=freee").getvalue()
    assert (download, "課税売上10%" in download.decode()) == (as_while_open, True)


def test_only_past_months_close_and_in_order():
    for month, cause in ((SEPTEMBER, "Close 2026-08 first"), (Month.of(timezone.localdate()), "after it has ended")):
        with pytest.raises(ValidationError, match=cause):
            journal.close(month, TESTER)
    assert not ClosedMonth.objects.exists()
    journal.close(AUGUST, TESTER)
    journal.close(OCTOBER, TESTER)
    assert (journal.is_closed(SEPTEMBER), journal_file(SEPTEMBER)) == (True, b"")
