"""Django's SMTP backend, with the parts of the protocol that `smtplib` leaves to its caller."""

import smtplib
from collections.abc import Sequence
from email import message_from_bytes, policy
from typing import Any

from django.core.mail.backends import smtp
from django.core.mail.message import sanitize_address

ACCEPTED = "250"


class PartlyRefused(smtplib.SMTPRecipientsRefused):
    """The server took the mail for some recipients, and refused those in `recipients`."""


def replies_in(error: Exception, addresses: Sequence[str]) -> dict[str, str]:
    """Find the server's answer for each address that got one, such as `550 No such user`, or `ACCEPTED`."""
    if isinstance(error, smtplib.SMTPSenderRefused | smtplib.SMTPDataError):
        return dict.fromkeys(addresses, _worded(error.smtp_code, error.smtp_error))
    if not isinstance(error, smtplib.SMTPRecipientsRefused):
        return {}
    replies = dict.fromkeys(addresses, ACCEPTED) if isinstance(error, PartlyRefused) else {}
    for address in addresses:
        if refusal := error.recipients.get(sanitize_address(address, "utf-8")):
            replies[address] = _worded(*refusal)
    return replies


def is_final(reply: str) -> bool:
    """Whether sending again would be wrong: the mail was accepted, or refused for good."""
    return reply.startswith(("2", "5"))


def _worded(code: int, text: bytes | str) -> str:
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    return " ".join([str(code), *words.replace("\0", "").split()])


class _Plain(smtplib.SMTP):
    def sendmail(self, from_addr: str, to_addrs: Any, msg: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        """Send a message, declaring an 8-bit body, or encoding it for a server that takes none."""
        self.ehlo_or_helo_if_needed()
        options = []
        if not msg.isascii():
            if self.has_extn("8bitmime"):
                options.append("BODY=8BITMIME")
            else:
                msg = message_from_bytes(msg).as_bytes(policy=policy.compat32.clone(cte_type="7bit", linesep="\r\n"))
        if refused := super().sendmail(from_addr, to_addrs, msg, options):
            raise PartlyRefused(refused)
        return {}


class _Secure(_Plain, smtplib.SMTP_SSL):
    pass


class Backend(smtp.EmailBackend):
    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return _Secure if self.use_ssl else _Plain
