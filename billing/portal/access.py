from django.contrib.auth.models import AnonymousUser
from django.db.models import QuerySet

from billing.models import Invoice, Notice
from customers.models import Customer, User


def visible_invoices(user: User | AnonymousUser) -> QuerySet[Invoice]:
    """The invoices that a portal user may see. Every portal page starts from this module."""
    if not isinstance(user, User) or user.customer_id is None:
        return Invoice.objects.none()
    return Invoice.objects.filter(customer_id=user.customer_id)


def visible_notices(user: User | AnonymousUser) -> QuerySet[Notice]:
    if not isinstance(user, User) or user.customer_id is None:
        return Notice.objects.none()
    return Notice.objects.filter(customer_id=user.customer_id)


def visible_customers(user: User | AnonymousUser) -> QuerySet[Customer]:
    """Those whose balance and statements a portal user may see."""
    if not isinstance(user, User) or user.customer_id is None:
        return Customer.objects.none()
    return Customer.objects.filter(pk=user.customer_id)
