"""Mail that holds a secret link. It is sent at once and never stored, because staff can read the outbox."""

import logging
from typing import Any

from django.core.mail import EmailMessage
from django.template.loader import render_to_string

from billing import outbox
from billing.logins.adapters import retailer_name
from billing.models import Office

logger = logging.getLogger(__name__)


def send_link(to: str, template: str, path: str, **context: Any) -> bool:
    """Mail a link, and return whether a server took it. Its host is never the request's, which a sender can choose."""
    office = Office.current()
    if not outbox.is_set_up(office):
        return False
    text = render_to_string(template, {**context, "link": office.link(path), "retailer": retailer_name()})
    subject, _newline, body = text.strip().partition("\n")
    message = EmailMessage(" ".join(subject.split()), body.strip(), office.mail_from, [to])
    try:
        outbox.mail_connection().send_messages([message])
    except (OSError, ValueError) as error:
        logger.warning("Mail could not be sent: %s", type(error).__name__)
        return False
    return True
