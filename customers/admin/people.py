from django.contrib import admin
from django.contrib.auth.admin import UserAdmin as StockUserAdmin
from django.utils.translation import gettext_lazy as _

from common.admin_base import InputAdmin
from customers.models import Customer, User


@admin.register(Customer)
class CustomerAdmin(InputAdmin):
    list_display = ["code", "name", "address", "payment_method"]
    list_display_links = ["code", "name"]
    list_filter = ["payment_method"]
    search_fields = ["code", "name"]


@admin.register(User)
class UserAdmin(StockUserAdmin):
    list_display = ["username", "email", "customer", "is_staff", "is_active"]
    list_select_related = ["customer"]
    search_fields = ["username", "email", "customer__code", "customer__name"]
    autocomplete_fields = ["customer"]
    fieldsets = [
        (None, {"fields": ["username", "password", "last_name", "first_name", "email", "is_active"]}),
        (_("Customer portal"), {"fields": ["customer"]}),
        (_("Staff"), {"fields": ["is_staff", "is_superuser", "groups", "user_permissions"]}),
    ]
    # The staff flags are here because a form checks a constraint only when it has all the constraint's fields.
    add_fieldsets = [
        (None, {"fields": ["username", "email", "password1", "password2"]}),
        (_("Customer portal"), {"fields": ["customer"]}),
        (_("Staff"), {"fields": ["is_staff", "is_superuser", "groups"]}),
    ]
