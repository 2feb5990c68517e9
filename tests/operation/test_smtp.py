"""What a real mail server is told."""

import email
import email.policy
from contextlib import contextmanager

import pytest
from aiosmtpd.controller import Controller
from django.core.mail import EmailMessage, get_connection

from tests.support.installation import environment, free_port, kenshin

BODY = "請求書を発行しました。\n.髙橋様\n"


class Server:
    def __init__(self):
        self.envelopes = []

    async def handle_DATA(self, server, session, envelope):
        self.envelopes.append(envelope)
        return "250 OK"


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
