"""Customers who must not learn of each other, and how to read whatever one of them is sent."""

import io
import json
from zipfile import ZipFile

from django.test import Client

from customers.models import Contract, Customer, User

ALPHA = {"customer_code": "C1", "customer_name": "アルファ商事"}
OMEGA = {"customer_code": "C9", "customer_name": "オメガ物産"}
ALPHAS_SITE = {"site_name": "アルファ山形工場", "site_address": "山形県架空市1 アルファ館"}
OMEGAS_SITE = {"site_name": "オメガ東北倉庫", "site_address": "山形県架空市1 オメガ館"}


def portal_user(name, code="C1", *, sites=(), **fields):
    """A browser in which a user of this customer is logged in. Given contract numbers, they see only those."""
    client, customer = Client(), Customer.objects.get(code=code)
    fields.setdefault("email", f"{name}@example.com")
    client.user = User.objects.create(username=name, customer=customer, all_sites=not sites, **fields)
    client.user.sites.set(Contract.objects.filter(number__in=sites))
    client.force_login(client.user)
    return client


def site_url(page="", number="K1"):
    return f"/portal/sites/{Contract.objects.get(number=number).pk}/{page and page + '/'}"


def readable(answer):
    """An answer's headers and body as text, with an archive unpacked and JSON's escapes undone."""
    body = answer.getvalue()
    if body.startswith(b"PK"):
        archive = ZipFile(io.BytesIO(body))
        body = b"".join(name.encode() + archive.read(name) for name in archive.namelist())
    elif answer.get("Content-Type") == "application/json":
        body = json.dumps(json.loads(body), ensure_ascii=False).encode()
    return f"{answer.headers}{body.decode()}"
