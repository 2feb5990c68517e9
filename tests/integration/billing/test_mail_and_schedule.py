"""Against a real SMTP server of the test's own."""

from datetime import date, timedelta

import pytest
from aiosmtpd.controller import Controller
from django.core.management import call_command
from django.utils import timezone

from billing import outbox, tasks
from billing.models import Draft, Invoice, Mail, Office, Run
from customers.models import Contract, Customer, User
from tests.support import retailer
from tests.support.installation import free_port
from tests.support.mail_server import Inbox
from tests.support.month_end import AUGUST, issued
from tests.support.retailer import JULY, load, table

pytestmark = pytest.mark.django_db


@pytest.fixture
def inbox(settings):
    inbox, port = Inbox(), free_port()
    inbox.server = Controller(inbox, hostname="127.0.0.1", port=port)
    inbox.server.start()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_URL, settings.EMAIL_HOST, settings.EMAIL_PORT = f"smtp://127.0.0.1:{port}", "127.0.0.1", port
    Office.objects.create(
        site_url="https://billing.example.com/", mail_from="billing@example.com", summary_to="desk@example.com"
    )
    yield inbox
    if inbox.server:
        inbox.server.stop()


def bill(sites=1):
    retailer.ready_for_july(sites)
    Customer.objects.filter(code="C1").update(email="one@example.com")
    call_command("run_billing", "2026-07", "--issue", "--no-pdf", "--date", "2026-08-05")


def states():
    return list(Mail.objects.order_by("pk").values_list("status", flat=True))


def later():
    Mail.objects.update(due_at=timezone.now() - timedelta(seconds=1))
    outbox.send_due()


def test_a_customer_is_mailed_a_portal_link_once(inbox):
    bill()
    call_command("run_billing", "2026-07", "--issue", "--no-pdf")
    assert outbox.try_again(Mail.objects.all()) == 0
    later()
    ((to, message),) = inbox.messages
    assert (to, states()) == (["one@example.com"], ["sent"])
    assert message["Subject"].strip() == "【架空電力株式会社】2026年7月分 電気料金請求書のお知らせ 第1工場"
    assert "https://billing.example.com/portal/invoices/1/" in message.get_content()
    assert "597,107円" in message.get_content()


def test_a_customer_with_no_address_is_shown_and_can_be_mailed_later(inbox, clerk):
    bill(sites=2)
    assert states() == ["sent", "no_address"]
    assert "No address" in clerk.get("/admin/billing/invoice/").text
    User.objects.create(username="two", email="two@example.com", customer=Customer.objects.get(code="C2"))
    clerk.post("/admin/billing/mail/", {"action": "try_again", "_selected_action": [m.pk for m in Mail.objects.all()]})
    assert [to for to, _message in inbox.messages] == [["one@example.com"], ["two@example.com"]]


def test_a_refused_mail_is_retried_after_a_pause(inbox):
    inbox.answer = "451 Try later"
    bill()
    inbox.answer = "250 OK"
    outbox.send_due()
    assert (states(), inbox.messages) == (["waiting"], [])
    assert "Try later" in Mail.objects.get().error
    later()
    assert (states(), len(inbox.messages)) == (["sent"], 1)


def test_with_the_server_down_invoices_are_issued_and_mail_is_given_up_in_the_end(inbox):
    inbox.server.stop()
    inbox.server = None
    bill()
    for _retry in outbox.PAUSES:
        assert states() == ["waiting"]
        later()
    assert (issued(), states(), Mail.objects.get().attempts) == (["K1"], ["failed"], 6)


def test_a_user_who_is_limited_to_some_sites_is_not_told_of_every_sites_invoices(inbox):
    retailer.ready_for_july()
    for name, all_sites in (("head", True), ("branch", False)):
        User.objects.create(
            username=name, email=f"{name}@example.com", customer=Customer.objects.get(), all_sites=all_sites
        )
    retailer.run()
    later()
    assert [to for to, _message in inbox.messages] == [["head@example.com"]]


def test_setting_up_mail_later_does_not_announce_old_invoices(inbox):
    Office.objects.update(mail_from="")
    bill()
    Office.objects.update(mail_from="billing@example.com")
    later()
    assert (states(), inbox.messages) == (["not_set_up"], [])


def test_a_name_cannot_add_a_header(inbox):
    retailer.ready_for_july()
    Customer.objects.update(email="one@example.com")
    Contract.objects.update(site_name="A&B\r\nBcc: x@example.com")
    retailer.run()
    tasks.queue_mail_and_pdfs()
    ((to, message),) = inbox.messages
    assert (to, message["Bcc"], message["Subject"][-3:]) == (["one@example.com"], None, "A&B")


def test_the_daily_job_drafts_what_has_closed_and_mails_one_summary(inbox):
    retailer.ready_for_july(sites=2)
    load(table(retailer.contract(3, metering_day=3)))
    for _beat in range(2):
        tasks.do_day(date(2026, 8, 5))
    statuses = {(str(d.month), d.contract.number): d.status for d in Draft.objects.all()}
    assert statuses == {
        **{("2026-07", number): "draft" for number in ("K1", "K2")},
        **{("2026-08", number): "not_due" for number in ("K1", "K2")},
        **{(month, "K3"): "held" for month in ("2026-07", "2026-08")},
    }
    assert (issued(), Run.objects.count()) == ([], 2)
    ((to, message),) = inbox.messages
    assert to == ["desk@example.com"]
    assert "Ready to issue: 2" in message.get_content()
    assert "Held (Readings missing): 1" in message.get_content()


def test_automatic_issue_skips_drafts_with_warnings_and_those_sent_back(inbox, clerk, approver):
    Office.objects.update(auto_issue=True)
    retailer.ready_for_july(sites=3)
    load(table(retailer.statement(2, power_factor=70)))
    retailer.run(issue=False)
    clerk.confirm(clerk.choose("issue", Draft.objects.filter(contract__number="K3")))
    approver.decide("rejected", comment="確認中")
    load(table(retailer.statement(3, power_factor=96)))
    tasks.do_day(date(2026, 8, 5))
    assert issued() == ["K1"]
    assert Invoice.objects.get().run.operator == "schedule (daily)"


def test_the_daily_job_leaves_last_month_alone_if_the_first_month_run_is_this_one():
    Office.objects.create(auto_issue=True)
    retailer.ready_for_july()
    retailer.run(AUGUST, issue=False, invoice_date=date(2026, 8, 5))
    tasks.do_day(date(2026, 8, 6))
    assert (issued(), {run.month for run in Run.objects.all()}) == ([], {AUGUST})


def test_the_daily_job_only_drafts_until_someone_has_run_a_month():
    Office.objects.create(auto_issue=True)
    retailer.ready_for_july()
    for day in (5, 6):
        tasks.do_day(date(2026, 8, day))
    assert (issued(), Draft.objects.get(month=JULY).status) == ([], "draft")
    retailer.run(issue=False)
    tasks.do_day(date(2026, 8, 7))
    assert issued() == ["K1"]
