"""The ageing report."""

from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AdminDateWidget
from django.core.paginator import Paginator
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.accounting.balances import with_customers, with_names
from billing.models import AgeingReport
from billing.overdue import ageing
from common.admin_base import ReadOnlyAdmin, require
from common.spreadsheets import csv_download
from common.validators import plausible_date


class AsOfForm(forms.Form):
    day = forms.DateField(label=_("As of"), validators=[plausible_date], widget=AdminDateWidget)


@admin.register(AgeingReport)
class AgeingAdmin(ReadOnlyAdmin):
    fields = ["code", "name"]

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        require(self.has_view_permission(request))
        form = AsOfForm({"day": request.GET.get("day", timezone.localdate().isoformat())})
        if not form.is_valid():
            return self.page(request, "report", _("Ageing report"), form=form)
        day = form.cleaned_data["day"]
        rows = ageing.report(day)
        if "csv" in request.GET:
            header = [_("customer code"), _("customer"), *ageing.BANDS, _("total")]
            return csv_download(f"ageing_{day}.csv", [str(name) for name in header], _csv_rows(rows, str(_("total"))))
        page = Paginator(rows, 100).get_page(request.GET.get("page"))
        shown = {"page": page, "rows": list(with_customers(list(page))), "totals": ageing.totals(rows)}
        return self.page(request, "report", _("Ageing report"), form=form, day=day, bands=ageing.BANDS, **shown)


def _csv_rows(rows: Sequence[ageing.AgeingRow], total: str) -> Iterator[list[object]]:
    for code, name, row in with_names(rows):
        yield [code, name, *row.bands, row.total]
    sums = ageing.totals(rows)
    yield ["", total, *sums.bands, sums.total]
