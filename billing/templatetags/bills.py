from django import template
from django.utils.translation import gettext as _

from billing.models import Invoice
from billing.runs import warnings
from tariffs.formatting import billing_month

register = template.Library()
register.filter("warning_name", warnings.name)
register.filter("warning_message", warnings.message)


@register.filter
def bill_name(invoice: Invoice) -> str:
    name = billing_month(invoice.month) if invoice.kind == Invoice.Kind.MONTHLY else invoice.get_kind_display()
    return _("%(name)s (cancelled)") % {"name": name} if invoice.cancelled_at else name
