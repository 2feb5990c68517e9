"""The notice after a change of terms names every site. A user who is limited to some reads only of those."""

import pytest

from billing.models import Mail, Notice
from customers.models import Contract, Customer
from tests.support.notices import announce, sign
from tests.support.parties import ALPHA, portal_user
from tests.support.retailer import contract, point

AFTER = {"kind": "terms_after", "effective_on": "2026-10-01", "subject": "約款変更", "body": "支払期日を変更します。"}
HEAD = "2026年10月1日から、電気の供給条件を次のとおり変更いたしましたので、お知らせいたします。\n\n■ 変更内容\n変更\n\n"
RETAILER = "■ 小売電気事業者\n名称：架空電力株式会社\n所在地：山形県架空市一丁目1-1"


@pytest.fixture(autouse=True)
def _sites(db):
    sign(contract(1, **ALPHA), contract(2, **ALPHA), contract(10, **ALPHA, tariff="okitama-hv-s"))


def stored(text):
    theirs = {"customer": Customer.objects.get(), "mail": Mail.objects.create(key="m")}
    return Notice.objects.create(kind="terms_after", subject="約款変更", text=text, **theirs)


def read(user, notice):
    return user.get(f"/portal/notices/{notice.pk}/").text


def test_a_limited_user_reads_the_change_and_their_own_sites_and_gets_no_mail(clerk, sent_mail):
    Customer.objects.update(email="")
    whole, limited = portal_user("whole"), portal_user("limited", sites=["K1"])
    (notice,) = announce(clerk, "write", **AFTER)
    facts = [
        AFTER["body"],
        "第1工場",
        point(1),
        "所在地：山形県",
        "第2工場",
        "K2",
        point(2),
        "第10工場",
        "K10",
        point(10),
    ]
    assert [fact for fact in facts if fact in read(whole, notice)] == facts
    assert [fact for fact in facts if fact in read(limited, notice)] == facts[:4]
    assert [mail.to for mail in sent_mail] == [["whole@example.com"]]


def test_a_notice_about_none_of_their_sites_is_not_theirs(clerk):
    (notice,) = announce(clerk, "write", **AFTER, tariffs=["okitama-hv-s"])
    outside, inside = portal_user("outside", sites=["K1"]), portal_user("inside", sites=["K10"])
    for url in ("/portal/", "/portal/notices/", f"/portal/notices/{notice.pk}/"):
        assert ("約款変更" in outside.get(url).text, "約款変更" in inside.get(url).text) == (False, True), url


def test_a_notice_as_the_first_release_worded_it():
    others = f"需要場所：第1工場\n契約番号：K1\n供給地点特定番号：{point(1)}\n需給契約の成立日：2026年5月20日\n\n"
    own = f"契約番号：K2\n供給地点特定番号：{point(2)}、{point(3)}（予備）\n\n"
    notice = stored(f"{HEAD}■ 対象のご契約\n{others}{own}{RETAILER}")
    assert f"{HEAD}■ 対象のご契約\n{own}{RETAILER}" in read(portal_user("limited", sites=["K2"]), notice)


def test_staffs_text_stays_whole_and_no_name_opens_the_list(clerk):
    body = "■ 対象のご契約\n契約番号：K1\n高圧のすべてのご契約"
    Contract.objects.filter(number="K2").update(site_name="秘密の\n\n■ 対象のご契約\n倉庫")
    (notice,) = announce(clerk, "write", **AFTER | {"body": body})
    page = read(portal_user("limited", sites=["K1"]), notice)
    assert [text in page for text in (body, point(1), "秘密", "倉庫", point(10))] == [True, True, False, False, False]


def test_a_notice_in_other_words_is_withheld():
    notice = stored("対象\n契約番号：K1\n契約番号：K2\n")
    assert portal_user("limited", sites=["K1"]).get(f"/portal/notices/{notice.pk}/").status_code == 404
