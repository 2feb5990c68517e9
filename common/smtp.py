"""Django's SMTP backend, with the parts of the protocol that `smtplib` leaves to its caller."""

import smtplib
from email import message_from_bytes, policy
from typing import Any

from django.core.mail.backends import smtp

Refusals = dict[str, tuple[int, bytes]]


class _Plain(smtplib.SMTP):
    def sendmail(self, from_addr: str, to_addrs: Any, msg: Any, *args: Any, **kwargs: Any) -> Refusals:
        """Send a message, declaring an 8-bit body, or encoding it for a server that takes none."""
        self.ehlo_or_helo_if_needed()
        options = []
        if not msg.isascii():
            if self.has_extn("8bitmime"):
                options.append("BODY=8BITMIME")
            else:
                msg = message_from_bytes(msg).as_bytes(policy=policy.compat32.clone(cte_type="7bit", linesep="\r\n"))
        return super().sendmail(from_addr, to_addrs, msg, options)


class _Secure(_Plain, smtplib.SMTP_SSL):
    pass


class Backend(smtp.EmailBackend):
    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return _Secure if self.use_ssl else _Plain
