"""What a real mail server is told."""

import email
import email.policy
from contextlib import contextmanager

import pytest
from aiosmtpd.controller import Controller
from django.core.mail import EmailMessage, get_connection
from django.utils import timezone

from billing import outbox
from billing.models import Mail, Office
from customers.models import Customer, User
from tests.support import retailer
from tests.support.installation import environment, free_port, kenshin
from tests.support.office import Staff

BODY = "請求書を発行しました。\n.髙橋様\n"


class Server:
    def __init__(self):
        self.envelopes, self.refusals, self.asked = [], {}, []

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.asked.append(address)
        if address not in self.refusals:
            envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        if "DATA" not in self.refusals:
            self.envelopes.append(envelope)
        return self.refusals.get("DATA", "250 OK")


@contextmanager
def serving(handler, **options):
    (controller := Controller(handler, hostname="127.0.0.1", port=free_port(), **options)).start()
    try:
        yield controller.port
    finally:
        controller.stop()


@pytest.mark.parametrize("takes_8_bits", [True, False])
def test_japanese_is_declared_as_8_bit_or_else_encoded(takes_8_bits):
    with serving(server := Server(), decode_data=not takes_8_bits) as port:
        connection = get_connection("common.smtp.Backend", host="127.0.0.1", port=port)
        EmailMessage("ご請求" * 20, BODY, "a@example.com", ["b@example.com"], connection=connection).send()
    (sent,) = server.envelopes
    assert ("BODY=8BITMIME" in sent.mail_options) == takes_8_bits != sent.original_content.isascii()
    read = email.message_from_bytes(sent.original_content, policy=email.policy.default)
    assert (read["Subject"].strip(), read.get_content().replace("\r\n", "\n")) == ("ご請求" * 20, BODY)


def test_an_installation_sends_that_way(tmp_path):
    send = "from django.core.mail import send_mail; send_mail('a', '請求', 'a@example.com', ['b@example.com'])"
    with serving(server := Server()) as port:
        kenshin(environment(tmp_path, EMAIL_URL=f"smtp://127.0.0.1:{port}"), "shell", "-c", send)
    assert "BODY=8BITMIME" in server.envelopes[0].mail_options


A, B, C = "a@example.com", "b@example.com", "c@example.com"


@pytest.fixture
def server(db, settings):
    with serving(server := Server()) as port:
        settings.EMAIL_BACKEND, settings.EMAIL_URL = "common.smtp.Backend", f"smtp://127.0.0.1:{port}"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", port
        Office.objects.create(site_url="https://billing.example.com/", mail_from="billing@example.com")
        yield server


def send(server):
    """Sends the one mail as if its pause were over. Returns its status and the addresses that the server was given."""
    server.asked.clear()
    Mail.objects.update(due_at=timezone.now())
    outbox.send_due()
    return Mail.objects.get().status, server.asked


def test_each_recipient_gets_a_mail_once_and_only_a_passing_refusal_is_retried(server):
    server.refusals = {B: "550 No such user", C: "450 Busy"}
    outbox.enqueue("key", [A, B, C], "件名\n本文")
    assert send(server) == ("waiting", [A, B, C])
    assert send(server) == ("waiting", [C])
    del server.refusals[C]
    assert send(server) == ("partly", [C])
    assert Mail.objects.get().error == "b@example.com: 550 No such user"
    assert send(server) == ("partly", [])

    server.refusals.clear()
    assert outbox.try_again(Mail.objects.all()) == 1
    assert send(server) == ("sent", [B])
    assert [each.rcpt_tos for each in server.envelopes] == [[A], [C], [B]]
    assert Mail.objects.get().error == ""


@pytest.mark.parametrize("refusals", [{A: "550 No", B: "553 No"}, {"DATA": "554 No"}, {A: "550 No", "DATA": "554 No"}])
def test_a_mail_that_is_refused_for_good_waits_for_staff(server, refusals):
    server.refusals = dict(refusals)
    outbox.enqueue("key", [A, B], "件名\n本文")
    assert send(server) == ("failed", [A, B])
    assert send(server) == ("failed", [])
    server.refusals.clear()
    outbox.try_again(Mail.objects.all())
    assert send(server) == ("sent", [A, B])


def test_a_server_that_hangs_up_between_recipients_has_taken_nothing(server):
    server.refusals = {B: "421 Closing"}
    outbox.enqueue("key", [A, B, C], "件名\n本文")
    assert send(server) == ("waiting", [A, B])
    server.refusals.clear()
    assert send(server) == ("sent", [A, B, C])


def test_a_recipient_who_stays_busy_is_given_up_in_the_end(server):
    server.refusals = {"b@xn--r8jz45g.example": "450 Busy"}
    outbox.enqueue("key", [A, "b@例え.example"], "件名\n本文")
    assert [send(server)[0] for _attempt in range(6)] == [*["waiting"] * 5, "partly"]
    assert len(server.envelopes) == 1


def test_an_invoices_mail_goes_to_the_mended_address_alone(server):
    retailer.ready_for_july()
    Customer.objects.update(email="")
    for address in (A, B):
        User.objects.create(username=address, email=address, customer=Customer.objects.get())
    retailer.run()
    server.refusals = {B: "550 No such user"}
    assert send(server) == ("partly", [A, B])
    page = Staff("clerk").get("/admin/billing/mail/?status__exact=partly").text
    assert "b@example.com: 550 No such user" in page
    User.objects.filter(email=B).update(email=C)
    outbox.try_again(Mail.objects.all())
    assert send(server) == ("sent", [C])
