"""The list of deposits that are held, those due back first."""

from typing import Any

from django.contrib import admin
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.models import HeldDeposit
from billing.receivables import deposits, ledger
from common.admin_base import ReadOnlyAdmin, require
from customers.models import Customer


@admin.register(HeldDeposit)
class DepositAdmin(ReadOnlyAdmin):
    fields = ["code", "name"]

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        require(self.has_view_permission(request))
        every = deposits.statuses(timezone.localdate())
        page = Paginator(every, 100).get_page(request.GET.get("page"))
        ids = [each.customer_id for each in page]
        customers, accounts = Customer.objects.in_bulk(ids), ledger.recent_accounts(ids)
        rows = [(customers[each.customer_id], each, accounts[each.customer_id].balance) for each in page]
        held, due_back = sum(each.held.yen for each in every), sum(each.due_back for each in every)
        return self.page(request, "list", _("Deposits held"), page=page, rows=rows, held=held, due_back=due_back)
