"""Showing recorded changes in the reader's language."""

from django import template
from django.apps import apps
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import capfirst

from audit.labels import changed_fields

register = template.Library()
register.filter(changed_fields)


@register.filter
def model_name(key: str) -> str:
    return str(capfirst(apps.get_model(key.partition(":")[0])._meta.verbose_name))


@register.filter
def cause_link(cause: str) -> str:
    if not cause:
        return ""
    label, _colon, pk = cause.partition(":")
    url = reverse(f"admin:{label.replace('.', '_')}_change", args=[pk])
    return format_html('<a href="{}">{} #{}</a>', url, model_name(cause), pk)
