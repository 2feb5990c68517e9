from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from customers.admin.contracts import ContractAdmin
from customers.models import Contract


@admin.register(Contract)
class BilledContractAdmin(ContractAdmin):
    actions = ["bill"]

    def has_run_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("billing.add_run")

    @admin.action(description=_("Bill the selected contracts"), permissions=["run"])
    def bill(self, request: HttpRequest, contracts: QuerySet[Contract]) -> HttpResponse:
        request.session["contracts_to_bill"] = list(contracts.values_list("number", flat=True))
        return redirect("admin:billing_run_add")
