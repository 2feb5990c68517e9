from django import template
from django.utils.translation import gettext as _

from billing.drafts import warning_messages
from billing.models import Invoice
from tariffs.formatting import billing_month

register = template.Library()
register.filter("warning_name", warning_messages.name)
register.filter("warning_message", warning_messages.message)


@register.filter
def bill_name(invoice: Invoice) -> str:
    name = billing_month(invoice.month) if invoice.kind == Invoice.Kind.MONTHLY else invoice.get_kind_display()
    return _("%(name)s (cancelled)") % {"name": name} if invoice.cancelled_at else name
