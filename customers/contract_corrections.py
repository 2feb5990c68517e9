"""Putting right what was entered wrongly on a contract. The functions behave as those of `changes.py` do."""

from collections.abc import Mapping
from datetime import date
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from audit.trail import Author, recorded_fields
from customers import site_labels
from customers.changes import carry, check_supplied, editing, save_event
from customers.models import Contract, ContractTerms, EquipmentChange, SupplyStop

Record = ContractTerms | SupplyStop | EquipmentChange
"""A dated row of a contract."""
R = TypeVar("R", bound=Record)


def terms_values(terms: ContractTerms) -> dict[str, Any]:
    """Return what the terms say, without whose they are and when they begin."""
    apart = ("contract", "effective_from", *site_labels.FIELDS)
    names = (field.name for field in recorded_fields(terms) if field.name not in apart)
    return {name: getattr(terms, name) for name in names}


def _stored(record: R) -> R:
    if not (found := type(record).objects.filter(pk=record.pk).first()):
        raise ValidationError(_("%(item)s has been removed meanwhile.") % {"item": record})
    return found  # type: ignore[return-value]


def correct(record: Record, *, values: Mapping[str, Any], author: Author) -> None:
    """Correct a dated row. A value of the terms carries into the later terms that did not change it themselves."""
    with editing(record.contract) as contract:
        record = _stored(record)
        if isinstance(record, ContractTerms):
            _correct_terms(contract, record, dict(values), author)
            return
        if "stopped_on" in values:
            check_supplied(contract, values["stopped_on"])
        for name, value in values.items():
            setattr(record, name, value)
        save_event(record, author)


def _correct_terms(contract: Contract, terms: ContractTerms, values: dict[str, Any], author: Author) -> None:
    later = list(contract.terms.filter(effective_from__gt=terms.effective_from))
    if day := values.pop("effective_from", None):
        _check_order(contract, terms, day)
        terms.effective_from = day
    label = {name: values.pop(name) for name in site_labels.FIELDS if name in values}
    holder = values.get("customer", terms.customer)
    with site_labels.following_holders(contract, author, {holder.pk: label} if label else None):
        carry([terms, *later], values, author)


def _check_order(contract: Contract, terms: ContractTerms, day: date) -> None:
    """Refuse to move terms onto or past others. Each holds the whole terms, so one would undo the other's change."""
    between = sorted((terms.effective_from, day))
    if passed := contract.terms.filter(effective_from__range=between).exclude(pk=terms.pk).first():
        cause = _("The terms cannot move to or past those from %(day)s. Move or remove those first.")
        raise ValidationError({"effective_from": cause % {"day": passed.effective_from}})


def remove(record: Record, *, author: Author) -> None:
    """Remove a dated row. What terms changed is undone in the later terms that only carried it on."""
    with editing(record.contract) as contract, site_labels.following_holders(contract, author):
        record = _stored(record)
        if isinstance(record, ContractTerms):
            _remove_terms(contract, record, author)
        else:
            author.delete(record)


def _remove_terms(contract: Contract, terms: ContractTerms, author: Author) -> None:
    earlier = contract.terms.filter(effective_from__lt=terms.effective_from).last()
    later = list(contract.terms.filter(effective_from__gt=terms.effective_from))
    if not earlier and not later:
        raise ValidationError(_("A contract needs its terms."))
    author.delete(terms)
    if earlier:
        carry(later, terms_values(earlier), author, replacing=terms)


def change_settings(contract: Contract, *, values: Mapping[str, Any], author: Author) -> None:
    """Change fields of the contract itself, which hold for its whole life."""
    with editing(contract) as stored:
        for name, value in values.items():
            setattr(stored, name, value)
        author.save(stored)


def take_back_end(contract: Contract, *, author: Author) -> None:
    """Let the contract run on with no end. Terms that the ending deleted do not come back."""
    change_settings(contract, values={"ends_on": None, "count_end_day": False}, author=author)
