"""What a user may see. Every portal page and every API route starts from `scope`."""

from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from django.contrib.auth.models import AnonymousUser
from django.db.models import Model, Q, QuerySet

from billing.models import Invitation, Invoice, Notice
from customers.models import Contract, ContractTerms, Customer, User
from tariffs.rules.months import ONE_DAY, join_days

M = TypeVar("M", bound=Model)


def held_by(customer_id: int | None) -> Q:
    """Return the filter for the accepted contracts that a customer holds or once held."""
    held = ContractTerms.objects.filter(customer=customer_id).values("contract")
    return Q(pk__in=held, stage=Contract.Stage.ACCEPTED)


@dataclass(frozen=True)
class Scope:
    """The rows that one user may see: their customer's or, for staff, whatever their roles let them view."""

    user: User | None

    def _visible(self, every: QuerySet[M], own: Q, if_limited: Q) -> QuerySet[M]:
        user, options = self.user, every.model._meta
        if user and user.customer_id:
            return every.filter(own) if user.all_sites else every.filter(own, if_limited)
        may_view = user and user.is_staff and user.has_perm(f"{options.app_label}.view_{options.model_name}")
        return every if may_view else every.none()

    @property
    def _customer_id(self) -> int | None:
        return self.user.customer_id if self.user else None

    @property
    def _sites(self) -> QuerySet[Contract]:
        return self.user.sites.all() if self.user else Contract.objects.none()

    @property
    def contracts(self) -> QuerySet[Contract]:
        """The contracts that the customer holds or once held. `days` says for when."""
        return self._visible(Contract.objects.all(), held_by(self._customer_id), Q(pk__in=self._sites))

    @property
    def invoices(self) -> QuerySet[Invoice]:
        """The invoices addressed to the customer, who keeps them after leaving."""
        return self._visible(Invoice.objects.all(), Q(customer=self._customer_id), Q(contract__in=self._sites))

    @property
    def notices(self) -> QuerySet[Notice]:
        """The customer's notices. A user who is limited to some sites sees none about the account as a whole."""
        if_limited = Q(contract__in=self._sites) | Q(contract=None, kind__in=Notice.FOR_EVERY_USER)
        return self._visible(Notice.objects.all(), Q(customer=self._customer_id), if_limited)

    @property
    def accounts(self) -> QuerySet[Customer]:
        """Customers whose ledger and account statements may be seen. These span sites, so a limited user has none."""
        if self.user and self.user.is_staff and not self.user.has_perm("billing.view_entry"):
            return Customer.objects.none()
        return self._visible(Customer.objects.all(), Q(pk=self._customer_id), Q(pk__in=[]))

    @property
    def colleagues(self) -> QuerySet[User]:
        """The customer's other users, for one who manages them."""
        if not (self.user and self.user.manages_users):
            return User.objects.none()
        return User.objects.filter(customer=self._customer_id, is_active=True).exclude(pk=self.user.pk)

    @property
    def invitations(self) -> QuerySet[Invitation]:
        manages = self.user and self.user.manages_users
        return Invitation.objects.filter(customer=self._customer_id) if manages else Invitation.objects.none()

    def days(self, contract: Contract) -> list[tuple[date, date]]:
        """List the first and last day of each run of days whose use may be seen, for one of `contracts`."""
        terms, runs = list(contract.terms.all()), []
        stops = [*(row.effective_from for row in terms[1:]), date.max]
        for row, stop in zip(terms, stops, strict=False):
            last = min(stop, contract.ends_on or date.max) - ONE_DAY
            if self._customer_id in (None, row.customer_id) and row.effective_from <= last:
                runs.append((row.effective_from, last))
        return join_days(runs) if self.user else []


def scope(user: User | AnonymousUser) -> Scope:
    return Scope(user if isinstance(user, User) and user.is_active else None)


def portal_scope(user: User | AnonymousUser) -> Scope:
    """Return what the user may see in the portal. It is for customers, so staff see nothing in it."""
    return scope(user) if isinstance(user, User) and user.customer_id else Scope(None)
