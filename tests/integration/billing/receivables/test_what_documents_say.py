"""No invoice, mail, portal page or statement contradicts the ledger.

July and August 2026 each cost 597,107 yen. Each point of power factor below 95 adds 2,030 yen.
"""

from datetime import date

import pytest
from django.utils import timezone

from billing import outbox
from billing.corrections.replacements import reissue
from billing.invoices.particulars import particulars_of
from billing.models import DebitRequest, Invoice, Item, Mail
from billing.overdue import ageing
from billing.receivables import entries
from billing.verification import verify
from customers.models import Statement, User
from tests.integration.billing.bank.test_direct_debit import by_debit, request
from tests.support import retailer
from tests.support.accounts import TESTER, account, customer_id, pay, post
from tests.support.bank import debit, debit_file
from tests.support.documents import ASKS_FOR_A_TRANSFER, PROMISES_A_DEBIT, in_portal, printed, words
from tests.support.importing import accepted
from tests.support.month_end import AUGUST, k1, supply
from tests.support.overdue import calendar
from tests.support.retailer import JULY, JULY_TOTAL

MORE = 10_150
NOTHING_TO_PAY = "お支払いいただく金額はございません"


@pytest.fixture(autouse=True)
def on(db, monkeypatch, settings):
    settings.LANGUAGE_CODE = "ja"
    go_to = calendar(monkeypatch)
    go_to("2026-09-03")
    supply({"effective_from": "2022-04-01", "email": "c1@example.com"}, last=AUGUST.last)
    return go_to


@pytest.fixture
def portal(client, on):
    client.force_login(User.objects.create(username="one", customer_id=customer_id()))
    return client


def live(month=JULY):
    return Invoice.objects.live_monthly().get(month=month)


def issue(month=JULY, day="2026-08-05"):
    retailer.run(month, invoice_date=date.fromisoformat(day))
    return live(month)


def correct(day, power_factor=90, month=JULY):
    Statement.objects.filter(month=month).update(power_factor=power_factor)
    retailer.run(month, correct=True, invoice_date=date.fromisoformat(day))
    return live(month)


def left():
    return [debt.open for debt in account().debts]


def page(portal, invoice):
    return in_portal(portal, f"invoices/{invoice.sequence}/")


def statement(portal, month):
    return in_portal(portal, f"statements/{customer_id()}/", month=month)


def mailed(sent_mail, invoice):
    Mail.objects.update(due_at=timezone.now())
    outbox.send_due()
    return next(words(mail.body) for mail in sent_mail if f"請求書番号: {invoice.number}" in mail.body)


@pytest.mark.parametrize("day", ["2026-09-03", "2026-08-20", "2026-08-05"])
@pytest.mark.parametrize("paid_on", ["2026-09-03", "2026-09-02"])
def test_a_correction_takes_no_payment_off_another_invoice_whatever_the_dates(day, paid_on):
    issue()
    pay(JULY_TOTAL, "2026-08-10")
    issue(AUGUST, "2026-09-03")
    pay(JULY_TOTAL, paid_on)
    text = printed(correct(day))
    assert left() == [MORE, 0]
    assert "差引お支払額は10,150円" in text
    assert "お預かり" not in text
    assert "確認できておりません" not in text


def test_the_rest_of_a_payment_that_names_the_corrected_invoice_stays_where_it_went():
    july = issue().entry
    issue(AUGUST, "2026-09-03")
    pay(2 * JULY_TOTAL, "2026-09-03", debt=july)
    correct("2026-09-03")
    assert left() == [MORE, 0]


def test_a_payment_that_follows_the_correction_on_its_day_settles_the_increase_first():
    issue()
    issue(AUGUST, "2026-09-03")
    correct("2026-09-03")
    pay(JULY_TOTAL + MORE, "2026-09-03")
    assert left() == [0, JULY_TOTAL]


def test_credit_that_a_replacement_used_is_not_taken_by_an_invoice_of_the_same_day():
    issue()
    pay(JULY_TOTAL + MORE, "2026-09-03")
    assert NOTHING_TO_PAY in printed(correct("2026-09-03"))
    issue(AUGUST, "2026-09-03")
    assert left() == [0, JULY_TOTAL]


def test_an_increase_that_waits_behind_a_paid_invoice_is_aged_from_its_own_due_date():
    issue()
    issue(AUGUST, "2026-09-03")
    pay(2 * JULY_TOTAL, "2026-09-03")
    correct("2026-08-06")
    assert ageing.report(date(2026, 9, 20))[0].bands == (0, MORE, 0, 0, 0)


def test_a_replacement_dated_before_the_payment_asks_only_for_the_increase(portal, sent_mail):
    issue()
    pay(JULY_TOTAL, "2026-09-01")
    new = correct("2026-08-20")
    for text in (printed(new), mailed(sent_mail, new), page(portal, new)):
        assert "ご入金済みの597,107円を本書に充当いたしますので、差引お支払額は10,150円です" in text
        assert "期日は2026年9月4日のまま" not in text


def test_a_replacement_with_nothing_left_to_pay_asks_for_nothing(portal, sent_mail):
    issue()
    pay(JULY_TOTAL, "2026-09-01")
    new = correct("2026-09-03", 100)
    for text in (printed(new), mailed(sent_mail, new), page(portal, new)):
        assert NOTHING_TO_PAY in text
        assert ASKS_FOR_A_TRANSFER not in text
        assert "お支払期日" not in text
    assert "10,150円をお預かり" in printed(new)


@pytest.mark.parametrize(("credit", "to_pay"), [(JULY_TOTAL, 0), (97_107, 500_000)])
def test_an_invoice_asks_only_for_what_credit_does_not_cover(credit, to_pay):
    pay(credit, "2026-08-01")
    text = printed(issue())
    assert (f"差引お支払額は{to_pay:,}円" in text, ASKS_FOR_A_TRANSFER in text) == (True, bool(to_pay))
    assert "お預かり" not in text


def test_a_backdated_invoice_does_not_call_a_paid_one_unpaid():
    issue()
    pay(JULY_TOTAL, "2026-09-03")
    assert "確認できておりません" not in printed(issue(AUGUST, "2026-09-01"))


def test_a_replacement_does_not_ask_for_what_was_written_off():
    july = issue().entry
    issue(AUGUST, "2026-09-01")
    post(entries.write_off(july, day=date(2026, 9, 2), yen=JULY_TOTAL))
    text = printed(correct("2026-09-03", 100))
    assert "残高調整により、本書の金額から586,957円" in text
    assert ASKS_FOR_A_TRANSFER not in text
    assert "これまでのご請求のうち597,107円" in text
    assert (left(), verify()) == ([0, JULY_TOTAL], [])


def test_the_portal_and_a_late_mail_follow_the_ledger_and_the_pdf_does_not(portal, sent_mail):
    invoice = issue()
    as_issued = printed(invoice)
    assert ASKS_FOR_A_TRANSFER in as_issued
    assert ASKS_FOR_A_TRANSFER in page(portal, invoice)
    pay(97_107, "2026-09-01")
    assert "差引お支払額500,000円" in page(portal, invoice)
    last = pay(500_000, "2026-09-02")
    for text in (page(portal, invoice), mailed(sent_mail, invoice)):
        assert NOTHING_TO_PAY in text
        assert ASKS_FOR_A_TRANSFER not in text
    post(entries.reversal(last, day=date(2026, 9, 3)))
    assert ASKS_FOR_A_TRANSFER in page(portal, invoice)
    assert printed(live()) == as_issued


def test_a_cancelled_invoice_asks_for_nothing_and_links_to_the_one_that_stands(portal, sent_mail):
    original = issue()
    correct("2026-08-20")
    last = correct("2026-08-21", 85)
    for text in (page(portal, original), mailed(sent_mail, original)):
        assert "この請求書は取り消しました" in text
        assert ASKS_FOR_A_TRANSFER not in text
        assert "お支払期日" not in text
    for path in ("1/", "1/explain/", "2/", "3/"):
        assert f'href="/portal/invoices/{last.sequence}/"' in portal.get(f"/portal/invoices/{path}").text


def test_a_replacement_that_went_to_another_customer_is_not_linked(portal):
    original = issue()
    retailer.load(retailer.table(retailer.contract(effective_from="2022-04-01", customer_code="C2")))
    reissue(original, invoice_date=date(2026, 9, 3), author=TESTER)
    text = page(portal, original)
    assert ("No.00000002" in text, "No.00000003" in text) == (True, False)


def test_an_invoice_that_goes_to_another_customer_takes_no_payment_off_theirs():
    original = issue()
    retailer.load(retailer.table(retailer.contract(effective_from="2022-04-01", customer_code="C2")))
    issue(AUGUST, "2026-09-01")
    pay(JULY_TOTAL, "2026-09-02", site=2)
    reissue(original, invoice_date=date(2026, 8, 6), author=TESTER)
    assert [debt.open for debt in account(2).debts] == [JULY_TOTAL, 0]
    assert "ご入金済み" not in printed(live())
    assert ageing.report(date(2026, 9, 20))[0].bands == (0, JULY_TOTAL, 0, 0, 0)
    pay(97_107, "2026-08-01", site=2, debt=live().entry)
    pay(100_000, "2026-09-03", site=2)
    assert ([debt.open for debt in account(2).debts], verify()) == ([400_000, 0], [])


@pytest.mark.parametrize("paid", [0, 7_107])
def test_what_a_negative_invoice_gave_back_is_not_called_a_payment(portal, sent_mail, paid):
    Item.objects.create(contract=k1(), name="お詫び", amount=-JULY_TOTAL - 90_000)
    issue()
    if paid:
        pay(paid, "2026-09-01")
    invoice = issue(AUGUST, "2026-09-03")
    for text in (printed(invoice), mailed(sent_mail, invoice), page(portal, invoice)):
        assert "お返しする90,000円を本書と相殺" in text
        assert f"差引お支払額は{507_107 - paid:,}円" in text
        assert ("ご入金済みの7,107円" in text, "ご入金済み" in text) == (bool(paid), bool(paid))
    assert "お預かり" not in printed(invoice)


def test_an_old_statement_asks_only_for_what_is_still_left(portal):
    issue()
    assert "597,107円" in statement(portal, "2026-08")
    assert "架空銀行" in statement(portal, "2026-08")
    pay(97_107, "2026-09-01")
    assert "お支払い残額は500,000円" in statement(portal, "2026-08")
    pay(500_000, "2026-09-02")
    text = statement(portal, "2026-08")
    assert "お支払いいただくものはございません" in text
    assert "架空銀行" not in text


def test_no_document_promises_a_debit_that_has_failed(portal):
    by_debit(1)
    original = issue()
    request()
    assert all(PROMISES_A_DEBIT in text for text in (printed(original), statement(portal, "2026-09")))
    accepted(debit_file(debit(1, JULY_TOTAL, result=1)))
    texts = [statement(portal, "2026-08"), statement(portal, "2026-09"), page(portal, original)]
    for text in (*texts, printed(correct("2026-09-03"))):
        assert PROMISES_A_DEBIT not in text
        assert "口座振替ができませんでした。次の口座へお振り込みください。架空銀行" in text
    assert PROMISES_A_DEBIT in printed(issue(AUGUST, "2026-09-03"))
    text = statement(portal, "2026-09")
    assert "607,257円口座振替ができませんでした" in text
    assert "597,107円ご指定の口座から" in text
    request(date(2026, 9, 28), again=[customer_id()])
    assert DebitRequest.objects.first().total == 2 * JULY_TOTAL + MORE
    assert ASKS_FOR_A_TRANSFER not in statement(portal, "2026-09")


def test_interest_has_one_tax_label_on_an_invoice_and_on_its_credit_note(on):
    issue()
    on("2026-09-05")
    pay(JULY_TOTAL, "2026-09-05")
    Item.objects.create(contract=k1(), name="賠償", amount=700, kind="damages", tax_class="outside")
    invoice = issue(AUGUST, "2026-09-05")
    correct("2026-09-05", month=AUGUST)
    assert "非課税133円不課税700円" in printed(invoice)
    assert [text for text in map(printed, Invoice.objects.all()) if "対象外" in text] == []
    assert "非課税−133円" in printed(Invoice.objects.get(kind="credit_note")).replace("-", "−")


def test_an_invoice_that_an_earlier_release_issued_keeps_its_wording():
    issue()
    pay(JULY_TOTAL, "2026-09-01")
    stored = correct("2026-09-03", 100)
    del stored.particulars_json["dues"], stored.particulars_json["moved"]["adjusted"]
    del stored.particulars_json["moved"]["set_off"]
    assert particulars_of(stored).owed is None
    text = printed(stored)
    assert "お支払期日までに、次の口座へお振り込みください" in text
    assert "請求日現在10,150円をお預かり" in text
