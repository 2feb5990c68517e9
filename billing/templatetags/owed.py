"""What has become of a document since it was sent, for the portal's pages."""

from typing import Any

from django import template
from django.db.models import Q, QuerySet
from django.utils import timezone

from billing.access import portal_scope
from billing.models import Demand, Invoice, Notice
from billing.overdue import arrears
from customers.models import User

register = template.Library()


@register.simple_tag
def successors(user: User, invoice: Invoice) -> QuerySet[Invoice]:
    """List the invoice that stands in a cancelled one's place today, and its credit note, if the user may see them."""
    entry = invoice.entry
    stands = Q(entry__debt=entry.debt_id or entry.pk, cancelled_at=None) & ~Q(kind=Invoice.Kind.CREDIT_NOTE)
    own = portal_scope(user).invoices.only("sequence", "kind")
    return own.filter(stands | Q(replaces=invoice, kind=Invoice.Kind.CREDIT_NOTE)).order_by("-sequence")


@register.inclusion_tag("invoice/left_of_demand.html")
def left_of_demand(notice: Notice) -> dict[str, Any]:
    """Say what is left today of what a reminder or a termination notice asked for. Other notices show nothing."""
    if not (demand := Demand.objects.filter(notice=notice).prefetch_related("debts").first()):
        return {}
    today = timezone.localdate()
    left = sum(line.yen for line in arrears.of(notice.customer_id, today).unpaid if line.is_in(demand))
    return {"today": today, "left": left}
