from django import template

from billing.models import Invoice
from billing.runs import warnings
from tariffs.templatetags.figures import billing_month

register = template.Library()
register.filter("warning_name", warnings.name)
register.filter("warning_message", warnings.message)


@register.filter
def bill_name(invoice: Invoice) -> str:
    return billing_month(invoice.month) if invoice.kind == Invoice.Kind.MONTHLY else invoice.get_kind_display()
