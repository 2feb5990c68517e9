"""Notices that staff write (電気標準約款 1.2(2)), and what holds for notices of every kind."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest
from django.db import IntegrityError, connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from billing import tasks
from billing.models import Announcement, Mail, Notice, NoticeKind
from billing.notices import audience, posting
from billing.notices.letters import Letter
from common.admin_base import admin_url
from customers.models import Contract, Customer, User
from tests.support.admin_forms import submit
from tests.support.notices import ANNOUNCEMENTS, announce, lacking, posted_on, preview, send, sign, told
from tests.support.office import Staff
from tests.support.retailer import contract, point

NOTICES = "/admin/billing/notice/"
TEXT = {"subject": "約款変更のお知らせ", "body": "支払期日を変更します。"}
GENERAL = {"kind": "general", **TEXT}
AFTER = {"kind": "terms_after", "effective_on": "2026-10-01", **TEXT}
C1 = {"customer_code": "C1", "customer_name": "架空商事1株式会社"}


def before(days=30):
    return {"kind": "terms_before", "effective_on": timezone.localdate() + timedelta(days), **TEXT}


def portal_user(code):
    client = Client()
    client.force_login(User.objects.create(username=code, customer=Customer.objects.get(code=code)))
    return client


def test_a_change_is_previewed_and_then_announced_once_to_each_customer(clerk, sent_mail):
    sign(contract(1), contract(2, **C1), contract(3), contract(4), contract(5))
    Contract.objects.filter(number="K4").update(ends_on=date(2026, 9, 1))
    Contract.objects.filter(number="K5").update(stage="applied")
    page = preview(clerk, "write", **before())
    assert ("Customers to tell: 2." in page.text, TEXT["body"] in page.text) == (True, True)
    assert (Notice.objects.count(), sent_mail) == (0, [])
    notices = send(clerk)
    assert (told(notices), lacking(notices[0], TEXT["body"]), notices[0].operator) == (["C1", "C3"], [], "clerk")
    send(clerk)
    Announcement.objects.update(finished_at=None)
    tasks.process_announcement(Announcement.objects.get().pk)
    assert announce(clerk, "write", **before()) == []
    assert [mail.to for mail in sent_mail] == [["c1@example.com"], ["c3@example.com"]]


def test_after_a_change_come_the_change_the_day_of_acceptance_the_points_and_the_retailer(clerk):
    sign(contract(1), contract(2, **C1), contract(3, effective_from="2026-11-01"))
    Contract.objects.filter(number="K1").update(accepted_on=date(2026, 5, 20))
    Contract.objects.filter(number="K3").update(accepted_on=date(2026, 10, 2))
    assert "will leave out: 1. K2" in preview(clerk, "write", **AFTER).text
    (notice,) = send(clerk)
    retailer = "架空電力株式会社", "山形県架空市一丁目1-1"
    assert lacking(notice, TEXT["body"], "成立日：2026年5月20日", point(1), point(2), *retailer) == []


def test_chosen_tariffs_are_those_in_force_on_the_day_of_the_change(clerk):
    special = {
        "tariff": "tohoku-ehv-tou-b-special",
        "voltage_kv": 60,
        "contract_kw": 3000,
        "term_ends_on": "2026-09-20",
    }
    sign(contract(1), contract(2, **special), contract(3, **special, metering_day=15))
    assert told(announce(clerk, "write", **AFTER, tariffs=["tohoku-ehv-tou-b"])) == ["C2"]
    assert told(announce(clerk, "write", **AFTER, tariffs=["tohoku-ehv-tou-b-special"])) == ["C3"]
    assert told(announce(clerk, "write", **AFTER)) == ["C1"]


@pytest.mark.parametrize(
    "fields",
    [
        before(0),
        before(2) | {"kind": "terms_after"},
        AFTER | {"effective_on": ""},
        AFTER | {"kind": "general"},
        GENERAL | {"kind": "renewal_after"},
        GENERAL | {"body": " "},
        GENERAL | {"tariffs": ["unknown"]},
    ],
)
def test_bad_input_is_refused(clerk, fields):
    sign(contract())
    assert preview(clerk, "write", **fields).context["form"].errors
    assert not Announcement.objects.exists()


def test_nothing_is_announced_without_the_retailers_details(clerk):
    assert "Notices are signed" in preview(clerk, "write", **GENERAL).text


def test_a_preview_left_until_the_day_of_the_change_cannot_be_sent(clerk):
    sign(contract())
    preview(clerk, "write", **before())
    Announcement.objects.update(effective_on=timezone.localdate())
    assert send(clerk) == []


def test_an_unsent_text_can_be_edited_or_discarded_and_a_sent_one_cannot(clerk):
    sign(contract())
    preview(clerk, "write", **GENERAL)
    submit(clerk, admin_url(Announcement.objects.get(), "rewrite"), subject="改題")
    assert Announcement.objects.get().subject == "改題"
    clerk.post(admin_url(Announcement.objects.get(), "discard"))
    announce(clerk, "write", **before())
    sent = Announcement.objects.get()
    assert clerk.post(admin_url(sent, "discard")).status_code == 403
    submit(clerk, admin_url(sent, "rewrite"), effective_on="2026-10-01")
    assert [announcement.kind for announcement in Announcement.objects.all()] == ["terms_after", "terms_before"]


def test_an_interrupted_sending_is_resumed_where_it_stopped(clerk, monkeypatch):
    sign(contract(1), contract(2))
    preview(clerk, "write", **GENERAL)
    monkeypatch.setattr(audience, "BATCH_SIZE", 1)
    owe = posting.owe

    def once(*args, **kwargs):
        if Notice.objects.exists():
            raise OSError("disk full")
        return owe(*args, **kwargs)

    with monkeypatch.context() as broken:
        broken.setattr(posting, "owe", once)
        with pytest.raises(OSError, match="disk full"):
            send(clerk)
    assert "disk full" in clerk.get(admin_url(Announcement.objects.get())).text
    clerk.post(admin_url(Announcement.objects.get(), "resume"))
    assert (told(Notice.objects.order_by("pk")), Announcement.objects.get().status) == (["C1", "C2"], "done")


@pytest.mark.parametrize("role", ["viewer", "approver"])
def test_those_who_only_read_cannot_send(clerk, role):
    sign(contract())
    (notice,) = announce(clerk, "write", **GENERAL)
    preview(clerk, "write", **AFTER)
    reader, ready = Staff(role), Announcement.objects.first()
    assert {reader.get(url).status_code for url in (NOTICES, ANNOUNCEMENTS, admin_url(notice), admin_url(ready))} == {
        200
    }
    posts = [f"{ANNOUNCEMENTS}{page}/" for page in ("write", "surcharge", "adjustment", "meter_results", "add")]
    posts += [admin_url(ready, page) for page in ("rewrite", "send", "resume", "discard")]
    posts += [admin_url(notice), admin_url(notice, "delete")]
    assert {reader.post(url).status_code for url in posts} == {403}
    assert clerk.get(admin_url(ready, "send")).status_code == Staff("nobody").get(NOTICES).status_code == 403


def test_the_list_shows_who_was_not_reached_and_can_mail_them_later(clerk, sent_mail):
    sign(contract(1), contract(2))
    Customer.objects.filter(code="C2").update(email="")
    assert "only in the portal: 1." in preview(clerk, "write", **GENERAL).text
    notices = send(clerk)

    def listed(query):
        return told(clerk.get(f"{NOTICES}?{query}").context["cl"].result_list)

    assert listed("q=c1@example.com") == listed("q=架空商事1") == ["C1"]
    assert listed(f"announcement={notices[0].announcement_id}&mail__status__exact=no_address") == ["C2"]
    User.objects.create(username="two", email="two@example.com", customer=notices[1].customer)
    clerk.post(NOTICES, {"action": "try_again", "_selected_action": [notice.pk for notice in notices]})
    assert [mail.to for mail in sent_mail] == [["c1@example.com"], ["two@example.com"]]


def test_a_customer_sees_their_own_notices_and_no_others(clerk):
    sign(contract(1), contract(2))
    own, other = (f"/portal/notices/{notice.pk}/" for notice in announce(clerk, "write", **GENERAL))
    Customer.objects.update(name="改名")
    customer = portal_user("C1")
    assert 'href="/portal/notices/"' in customer.get("/portal/").text
    listing = customer.get("/portal/notices/").text
    assert (own in listing, other in listing) == (True, False)
    assert "架空商事1株式会社 御中" in customer.get(own).text
    assert [client.get(other).status_code for client in (customer, clerk, Client())] == [404, 404, 302]


def test_users_text_stays_text(clerk, sent_mail):
    sign(contract())
    markup = "<b>A&B</b> {{ issuer }}"
    page = preview(clerk, "write", kind="general", subject="<b>件名\r\nBcc: x@example.com", body=markup)
    (notice,) = send(clerk)
    customer = portal_user("C1")
    for shown in (page, clerk.get(admin_url(notice)), customer.get(f"/portal/notices/{notice.pk}/")):
        assert ("<b>" in shown.text, "&lt;b&gt;A&amp;B&lt;/b&gt; {{ issuer }}" in shown.text) == (False, True)
    assert "<b>" not in customer.get("/portal/notices/").text
    (mail,) = sent_mail
    assert (mail.recipients(), mail.message()["Bcc"], markup in mail.body) == (["c1@example.com"], None, True)


def test_the_database_refuses_to_change_or_delete_a_notice(clerk):
    sign(contract())
    announce(clerk, "write", **GENERAL)
    for write in (lambda: Notice.objects.update(text="x"), Notice.objects.all().delete):
        with pytest.raises(IntegrityError, match="a sent notice"), transaction.atomic():
            write()


def test_more_contracts_take_no_more_queries(db):
    def queries(sites):
        sign(*(contract(site, term_ends_on="2027-03-31") for site in sites))
        with CaptureQueriesContext(connection) as captured:
            assert len(posted_on("2026-11-01")) == len(sites)
        return len(captured)

    assert queries(range(1, 3)) == queries(range(3, 40))


def test_two_workers_at_once_post_one_notice(transactional_db):
    sign(contract())
    letter = Letter(NoticeKind.GENERAL, "test", Customer.objects.get(), context={"written": TEXT})

    def work(_number):
        try:
            return len(posting.owe([letter], operator="test"))
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert (sum(pool.map(work, range(4))), Mail.objects.count()) == (1, 1)
