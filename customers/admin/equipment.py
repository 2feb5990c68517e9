"""The page of one contract's equipment."""

from dataclasses import astuple
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from audit.admin_base import author
from common.admin_base import OwnedInline, admin_url, require
from common.formsets import RowsFormSet
from common.spreadsheets import csv_download
from customers.admin.contracts import ContractProxyAdmin, current_terms
from customers.equipment import labels, lists
from customers.equipment.faults import cause
from customers.equipment.files import LAYOUT, read_equipment
from customers.models import Contract, Equipment, EquipmentList
from intake import cells
from intake.problems import Refused
from tariffs.rules.equipment.checks import find_faults
from tariffs.rules.equipment.items import EquipmentItem
from tariffs.rules.equipment.working import Unworkable

MAX_ROWS = 500
"""The longest list. The page sends 13 fields a row, which must fit DATA_UPLOAD_MAX_NUMBER_FIELDS."""


class EquipmentForm(forms.ModelForm):
    def clean_device(self) -> str:
        try:
            return cells.code(self.cleaned_data["device"])
        except ValueError as error:
            raise ValidationError(str(error)) from error


class EquipmentFormSet(RowsFormSet):
    def clean_rows(self, rows: list[Equipment]) -> None:
        for fault in find_faults([row.as_item() for row in rows]) if rows else ():
            if fault.index is None or fault.attribute is None:
                raise ValidationError(cause(fault))
            form = next(form for form in self.forms if form.instance is rows[fault.index])
            # Above the row, since the cells are too narrow for a sentence.
            form.add_error(None, f"{form[fault.attribute].label}: {cause(fault)}")


class EquipmentInline(OwnedInline):
    model = Equipment
    form = EquipmentForm
    formset = EquipmentFormSet
    max_num = MAX_ROWS
    classes = ["equipment"]


class LoadForm(forms.Form):
    file = forms.FileField(label=_("CSV file"), allow_empty_file=True)

    def clean_file(self) -> Any:
        file = self.cleaned_data["file"]
        try:
            self.items, self.cautions = read_equipment(name=file.name, data=file.read())
        except Refused as refused:
            raise ValidationError(refused.messages()) from refused
        if len(self.items) > MAX_ROWS:
            too_long = _("A list holds up to %(rows)d rows. Put like units in one row, with their count.")
            raise ValidationError(too_long % {"rows": MAX_ROWS})
        return file


def _contract(page: EquipmentList) -> Contract:
    """Return the contract itself. Changes are filed under their owner's model, so a proxy's would miss its history."""
    return Contract.objects.get(pk=page.pk)


def _cells(item: EquipmentItem) -> list[object]:
    kind, rating, count, name, treatment, *figures = astuple(item)
    return [str(labels.KINDS[kind]), rating, count, name, str(labels.TREATMENTS.get(treatment, "")), *figures]


@admin.register(EquipmentList)
class EquipmentListAdmin(ContractProxyAdmin):
    inlines = [EquipmentInline]
    object_pages = ("load", "download")

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        return []

    def get_inlines(self, request: HttpRequest, obj: Any) -> Any:
        # Readers have the rows in the working, and Django would pad each read-only figure to six decimal places.
        return self.inlines if self.has_change_permission(request, obj) else []

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        return redirect("admin:customers_contract_changelist")

    def object_context(self, request: HttpRequest, obj: EquipmentList) -> dict[str, Any]:
        context = {"title": _("Contract power from equipment"), "terms": current_terms(obj)}
        try:
            return context | {"working": lists.contract_working(obj)}
        except Unworkable as error:
            return context | {"faults": [cause(fault) for fault in error.faults]}

    def write(
        self, request: HttpRequest, obj: Any, saved: list[Any], deleted: list[Any], *, cautions: list[str]
    ) -> None:
        contract = _contract(obj)
        for row in saved:
            row.contract = contract
        super().write(request, obj, saved, deleted, cautions=cautions)

    def response_change(self, request: HttpRequest, obj: EquipmentList) -> HttpResponse:
        messages.success(request, _("The equipment list is saved."))
        return redirect(admin_url(obj))

    def load_page(self, request: HttpRequest, obj: EquipmentList) -> HttpResponse:
        require(self.has_change_permission(request, obj))
        form = LoadForm(request.POST, request.FILES) if request.method == "POST" else LoadForm()
        if not form.is_valid():
            stored = Equipment.objects.filter(contract=obj).count()
            names = {"kinds": labels.KINDS.items(), "treatments": labels.TREATMENTS.items()}
            return self.page(request, "load", _("Load from CSV"), original=obj, form=form, stored=stored, **names)
        by = author(request, cells.printable(form.cleaned_data["file"].name))
        if lists.replace_list(contract=_contract(obj), items=form.items, author=by):
            messages.success(request, _("The equipment list is saved."))
        else:
            messages.info(request, _("The file matches the list, so nothing was changed."))
        for caution in form.cautions:
            messages.warning(request, caution)
        return redirect(admin_url(obj))

    def download_page(self, request: HttpRequest, obj: EquipmentList) -> HttpResponseBase:
        header = [column.japanese + (f"({column.unit})" if column.unit else "") for column in LAYOUT.columns]
        return csv_download(f"equipment-{obj.number}.csv", header, [_cells(item) for item in lists.stored_items(obj)])
