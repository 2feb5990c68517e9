from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.admin import GroupAdmin as StockGroupAdmin
from django.contrib.auth.admin import UserAdmin as StockUserAdmin
from django.contrib.auth.models import Group
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from audit import trail
from audit.admin_base import HistoryPage, InputAdmin, author
from audit.roles import ROLES
from customers.models import Customer, User


@admin.register(Customer)
class CustomerAdmin(InputAdmin):
    list_display = ["code", "name", "address", "payment_method"]
    list_display_links = ["code", "name"]
    list_filter = ["payment_method"]
    search_fields = ["code", "name"]
    fixed_once_saved = ("code",)


class RolesField(forms.ModelMultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def label_from_instance(self, obj: Group) -> str:
        return str(ROLES.get(obj.name, obj.name))


@admin.register(User)
class UserAdmin(HistoryPage, StockUserAdmin):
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

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name != "groups":
            return super().formfield_for_manytomany(db_field, request, **kwargs)
        return RolesField(Group.objects.order_by("pk"), label=_("Roles"), required=False)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False  # The record of changes names users. Make one inactive instead.

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        author(request).save(obj)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        user = form.instance
        was = _rights(user)
        super().save_related(request, form, formsets, change)
        before, after = trail.difference(was, _rights(user))
        if after:
            author(request).change(user, before, after).save()


def _rights(user: User) -> trail.Texts:
    return {name: ", ".join(sorted(map(str, getattr(user, name).all()))) for name in ("groups", "user_permissions")}


admin.site.unregister(Group)


@admin.register(Group)
class GroupAdmin(StockGroupAdmin):
    """The shipped roles are reset by each upgrade, so they are read-only. Other groups are the retailer's own."""

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_change_permission(request, obj) and not (obj and obj.name in ROLES)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_delete_permission(request, obj) and not (obj and obj.name in ROLES)
