"""The list of the notices that were sent to customers."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.admin.mail import retry_mail
from billing.models import Notice
from common.admin_base import CappedPaginator, ReadOnlyAdmin


@admin.register(Notice)
class NoticeAdmin(ReadOnlyAdmin):
    list_display = ["subject", "customer", "posted_at", "state", "recipients"]
    list_filter = ["kind", "mail__status", "posted_at"]
    search_fields = ["customer__code", "customer__name", "customer_name", "contract__number", "subject", "mail__to"]
    search_help_text = _("By customer, contract number, subject or mail address.")
    fields = ["kind", "customer", "contract", "posted_at", "operator", "announcement", "mail", "state", "recipients"]
    actions = ["try_again"]
    paginator = CappedPaginator

    def get_queryset(self, request: HttpRequest) -> QuerySet[Notice]:
        return super().get_queryset(request).select_related("customer", "mail").defer("text", "mail__body")

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        return lookup in ("announcement", "customer", "contract") or super().lookup_allowed(lookup, value, request)

    @admin.display(description=_("status"))
    def state(self, notice: Notice) -> str:
        return notice.mail.get_status_display()

    @admin.display(description=_("recipients"))
    def recipients(self, notice: Notice) -> str:
        return ", ".join(notice.mail.to.split())

    def has_send_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("billing.change_mail")

    @admin.action(description=_("Try again to send the selected mail"), permissions=["send"])
    def try_again(self, request: HttpRequest, notices: QuerySet[Notice]) -> None:
        retry_mail(request, notices.values("mail"))
