"""A notice before it is recorded, and its wording."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.template.loader import render_to_string
from django.utils import translation

from billing.access import as_known_to
from billing.models import Issuer, Notice, NoticeKind
from customers.models import Contract, Customer


def digest(*values: object) -> str:
    return hashlib.sha256(repr([str(value) for value in values]).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Letter:
    kind: NoticeKind
    topic: str
    """What it is about. With the kind, the customer and the contract, it names the occasion. At most 70 characters."""
    customer: Customer
    contract: Contract | None = None
    context: Mapping[str, Any] = field(default_factory=dict)
    """The variables for the kind's template, which also gets `contract` and `issuer`."""
    figures: str = ""
    """A digest of its figures. When it differs from that of the occasion's last notice, a correction is owed."""

    @property
    def occasion(self) -> str:
        return f"{self.kind}:{self.topic}:{self.customer.pk}:{self.contract.pk if self.contract else ''}"


LetterSource = Callable[[Sequence[Contract]], Iterable[Letter]]
"""Gives the letters that are due on a batch of contracts, whether or not they have been sent."""


def render_notice(letter: Letter, issuer: Issuer, *, earlier: int) -> Notice:
    """Word an unsaved notice, given how many its occasion has had. The template's first line is the subject."""
    contract = as_known_to(letter.customer.pk, [letter.contract])[0] if letter.contract else None
    context = {**letter.context, "contract": contract, "issuer": issuer}
    with translation.override("ja"):
        subject, _newline, text = render_to_string(f"notices/{letter.kind}.txt", context).strip().partition("\n")
    if contract:
        subject += f"（{contract.site_name or contract.number}）"
    if earlier:
        subject, text = f"【訂正】{subject}", f"先にお知らせした内容を、次のとおり訂正いたします。\n\n{text.strip()}"
    address = f"〒{issuer.postal_code} {issuer.address}" if issuer.postal_code else issuer.address
    return Notice(
        key=f"{letter.occasion}:{earlier + 1}",
        occasion=letter.occasion,
        figures=letter.figures,
        kind=letter.kind,
        customer=letter.customer,
        contract=letter.contract,
        customer_name=letter.customer.name,
        subject=" ".join(subject.split())[:250],
        text=text.strip(),
        signature="\n".join(filter(None, [issuer.name, address, issuer.phone and f"TEL {issuer.phone}"])),
    )
