"""The pages for customers' bank accounts and payer names, and for the retailer's own direct debit details."""

from django.contrib import admin

from audit.admin_base import ApprovedAdmin, InputAdmin
from billing.admin.office import SingletonAdmin
from billing.models import BankAccount, Collector, Payer

_ACCOUNT = ["bank_code", "bank_name", "branch_code", "branch_name", "account_type", "number"]


@admin.register(BankAccount)
class BankAccountAdmin(ApprovedAdmin):
    list_display = ["customer", "bank_code", "branch_code", "account_type", "number", "holder"]
    list_select_related = ["customer"]
    search_fields = ["customer__code", "customer__name", "holder", "number"]
    autocomplete_fields = ["customer"]
    fixed_once_saved = ("customer",)
    fields = ["customer", *_ACCOUNT, "holder", "debit_no", "established"]


@admin.register(Collector)
class CollectorAdmin(SingletonAdmin, ApprovedAdmin):
    fields = ["code", "name", *_ACCOUNT]


@admin.register(Payer)
class PayerAdmin(InputAdmin):
    list_display = ["name", "code", "customer"]
    list_select_related = ["customer"]
    search_fields = ["name", "code", "customer__code", "customer__name"]
    autocomplete_fields = ["customer"]
    fixed_once_saved = ("customer",)
