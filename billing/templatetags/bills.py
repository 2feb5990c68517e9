from django import template

from billing.runs import warnings

register = template.Library()
register.filter("warning_name", warnings.name)
register.filter("warning_message", warnings.message)
