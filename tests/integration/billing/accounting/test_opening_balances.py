from datetime import date

import pytest

from billing.models import Entry, Item
from billing.receivables import entries
from billing.verification import verify
from tests.support import retailer
from tests.support.accounts import account, pay, post
from tests.support.books import postings
from tests.support.importing import accepted, counts, refused
from tests.support.month_end import AUGUST, JUNE, k1
from tests.support.retailer import JULY, load, table

pytestmark = pytest.mark.django_db

FILE = """残高区分,お客さま番号,旧伝票番号,発生日,残高,件数,契約番号,請求月,支払期日,料金,再エネ賦課金
未収,C1,A-1,2026/06/05,"597,107",,K1,2026-05,2026/07/06,597107,62198
未収,C2,A-2,2026/06/05,1000,,,,,,
前受,C2,A-3,2026/06/10,300,,,,,,
保証金,C1,D-1,2025/04/01,500000,,K1,,,,
未収合計,,,,598107,2,,,,,
前受合計,,,,300,,,,,,
保証金合計,,,,500000,1,,,,,
"""


@pytest.fixture(autouse=True)
def _contracts():
    load(table(retailer.contract(1, first_billed_month=JULY), retailer.contract(2)))


def changed(*swaps):
    text = FILE
    for old, new in swaps:
        assert old in text
        text = text.replace(old, new)
    return text.encode()


def test_they_wait_for_approval_and_are_not_journalled(clerk, approver):
    clerk.upload(FILE.encode("cp932"))
    clerk.confirm_upload()
    assert not Entry.objects.exists()
    approver.decide()
    assert [(account(n).balance, account(n).deposit) for n in (1, 2)] == [(597_107, 500_000), (700, 0)]
    assert Entry.objects.get(reference="D-1").due_date == date(2027, 3, 31)
    assert (postings(JUNE), verify()) == ([], [])


def test_importing_again_adds_only_what_is_new():
    assert counts(accepted(changed())) == (4, 0, 0)
    assert not load(FILE.encode("cp932"))[0].is_new
    assert counts(accepted(changed(("前受合計,,,,300", "前受,C1,A-4,2026/06/10,5,,,,,,\n前受合計,,,,305")))) == (
        1,
        0,
        4,
    )


def test_a_wrong_one_is_reversed_and_imported_anew():
    accepted(changed())
    mended = changed(("A-2,2026/06/05,1000", "A-2,2026/06/05,2000"), ("598107", "599107"))
    assert "First reverse it" in refused(mended)[0]
    post(entries.reversal(Entry.objects.get(reference="A-2"), day=date(2026, 7, 1)))
    assert counts(accepted(mended)) == (1, 0, 3)
    again = accepted(changed(("前受,C2,A-3,2026/06/10,300,,,,,,\n", ""), ("前受合計,,,,300", "前受合計,,,,0")))
    assert (again.added, "stays reversed" in again.notices[0]) == (0, True)
    assert (account(2).balance, postings(JULY)) == (1700, [])


# The base is 486,281: × 10% × 30/365 = 3,996.8. For 300,000 of the charge it is 244,318, which gives 2,008.1.
@pytest.mark.parametrize(("left", "interest"), [(597_107, 3996), (300_000, 2008)])
def test_late_interest_arises_on_what_is_left_of_the_charge(left, interest):
    accepted(changed(('"597,107"', str(left)), ("598107", str(left + 1000))))
    pay(left, "2026-08-05")
    pay(700, "2026-08-05", site=2)
    assert [item.amount for item in Item.objects.all()] == [interest]


def test_a_write_off_counts_only_a_stated_charge_as_taxed():
    accepted(changed())
    for number, yen in (("A-1", 1100), ("A-2", 700)):
        post(entries.write_off(Entry.objects.get(reference=number), day=AUGUST.first, yen=yen))
    assert [row[2:] for row in postings(AUGUST)] == [(1100, 100), (700, 0)]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("598107", "598108", "is 598,108, but the rows come to 598,107"),
        ("598107,2", "598107,3", "is 3, but the rows come to 2"),
        ("保証金合計,,,,500000,1,,,,,\n", "", "control total is missing"),
        ("保証金,C1,D-1,2025/04/01,500000,,K1,,,,\n", "", "rows come to 0"),
        ("未収,C2,A-2", "未収,C1,A-1", "different value"),
        ("C2,A-3", "C9,A-3", "No customer has the code C9"),
        ("C2,A-3", "C2,", "value is required"),
        ("10,300", "10,-300", "positive too"),
        ("K1,2026-05", "K2,2026-05", "never been this customer's"),
        ("K1,2026-05", "K9,2026-05", "No such contract"),
        ("K1,2026-05", "K1,", "Late interest needs"),  # A waiver names the month.
        (",62198", ",", "Late interest needs"),
        (",62198", ",600000", "part of the charge"),
        ("2026/07/06", "2026/06/04", "cannot be before"),
        ("2025/04/01", "2125/04/01", "in the future"),
        ("前受合計,,", "前受合計,C2,", "Leave this empty"),
    ],
)
def test_a_fault_refuses_the_whole_file(old, new, cause):
    assert cause in " ".join(refused(changed((old, new))))
    assert not Entry.objects.exists()


def test_a_month_that_kenshin_billed_is_not_owed_twice():
    retailer.ready_for_july()
    retailer.run()
    assert "owed twice" in refused(changed(("2026-05", "2026-07")))[0]


@pytest.mark.parametrize(("first_billed", "warned"), [(None, True), (JUNE - 1, True), (JUNE, False)])
def test_a_month_that_kenshin_could_still_bill_is_pointed_out(first_billed, warned):
    k1(first_billed_month=first_billed)
    assert any("billed twice" in notice for notice in accepted(changed()).notices) == warned
