"""What each holder of a contract calls its site. A site's name and address often name the company that is there.

The last holder's label is on the contract. Each former holder's is kept on the last of their terms.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date

from audit.trail import Author
from customers.models import Contract, ContractTerms

FIELDS = ("site_name", "site_address")

Label = dict[str, str]
Holders = Mapping[date, int]
"""The customer's id by the first day of each of a contract's terms."""


def label_of(row: Contract | ContractTerms) -> Label:
    return {name: getattr(row, name) for name in FIELDS}


def holders_of(terms: Iterable[ContractTerms]) -> dict[date, int]:
    return {row.effective_from: row.customer_id for row in terms}


def by_holder(contract: Contract, terms: Iterable[ContractTerms]) -> dict[int, Label]:
    """Return each holder's label by customer id. A former holder's is blank if none was kept."""
    rows = sorted(terms, key=lambda row: row.effective_from)
    labels = {row.customer_id: label_of(row) for row in rows}
    return labels | {row.customer_id: label_of(contract) for row in rows[-1:]}


def arrange(
    contract: Contract, known: Mapping[int, Label], holders: Holders, given: Mapping[int, Label]
) -> tuple[Label, dict[date, Label]]:
    """Return the labels that the contract, and its former holders' last terms by first day, need after a change.

    `known` is from `by_holder` before the change. `given` has new values, and a new holder inherits the others.
    """
    days = sorted(holders)
    last, labels = holders[days[-1]], dict[int, Label]()
    inherited, latest = dict.fromkeys(FIELDS, ""), label_of(contract)
    for holder in dict.fromkeys(holders[day] for day in days):
        own, latest = known.get(holder), latest | given.get(holder, {})
        if holder == last and not (own and any(own.values())):
            own = latest
        inherited = labels[holder] = (own or inherited) | given.get(holder, {})
    last_days = {holders[day]: day for day in days}
    return labels[last], {day: labels[holder] for holder, day in last_days.items() if holder != last}


@contextmanager
def following_holders(contract: Contract, author: Author, given: Mapping[int, Label] | None = None) -> Iterator[None]:
    """Keep each holder's label with them while the block changes the stored terms. Use it in a transaction."""
    rows = ContractTerms.objects.filter(contract=contract.pk)
    before = list(rows.all())
    known = by_holder(Contract.objects.get(pk=contract.pk), before)
    yield
    terms = {row.effective_from: row for row in rows.all()}
    holders = holders_of(terms.values())
    if not given and (holders == holders_of(before) or len({*known, *holders.values()}) < 2):
        return
    stored = Contract.objects.get(pk=contract.pk)
    own, kept = arrange(stored, known, holders, given or {})
    for row, label in [(stored, own), *((terms[day], label) for day, label in kept.items())]:
        for name, value in label.items():
            setattr(row, name, value)
        author.save(row)
