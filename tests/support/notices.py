"""Shorthand for tests of notices."""

from datetime import date

from billing import outbox
from billing.models import Announcement, Notice, Office
from billing.notices import daily
from common.admin_base import admin_url
from customers.models import Customer
from tests.support import retailer
from tests.support.admin_forms import submit

ANNOUNCEMENTS = "/admin/billing/announcement/"


def sign(*contracts):
    """The issuer and these contracts. Customer C1's address is c1@example.com."""
    retailer.load(retailer.table(retailer.ISSUER), retailer.table(*contracts))
    for customer in Customer.objects.all():
        Customer.objects.filter(pk=customer.pk).update(email=f"{customer.code.lower()}@example.com")


def posted_on(day):
    """The notices that the daily job posts on that day."""
    known = Notice.objects.count()
    daily.send_due(date.fromisoformat(day), Office.current(), operator="test")
    outbox.send_due()
    return list(Notice.objects.order_by("pk")[known:])


def preview(staff, page, **fields):
    return submit(staff, f"{ANNOUNCEMENTS}{page}/", **fields)


def send(staff):
    """Confirm the latest announcement, and return its notices."""
    announcement = Announcement.objects.first()
    staff.post(admin_url(announcement, "send"))
    return list(announcement.notices.order_by("pk"))


def announce(staff, page, **fields):
    assert preview(staff, page, **fields).redirect_chain
    return send(staff)


def lacking(notice, *phrases):
    return [phrase for phrase in phrases if phrase not in notice.text]


def told(notices):
    return [notice.customer.code for notice in notices]
