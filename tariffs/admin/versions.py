from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext_lazy as _

from audit.admin_base import ApprovedAdmin, author
from common.admin_base import OwnedInline, admin_url, require
from tariffs import versions
from tariffs.comparison import weekday_names
from tariffs.models import Band, Price, SupplyTerms, Tariff, TariffVersion
from tariffs.models.versions import MARKET_FIELDS, RESERVE_FIELDS, SPOT_FIELDS, STANDBY_FIELDS

Status = TariffVersion.Status


@admin.register(SupplyTerms)
class SupplyTermsAdmin(ApprovedAdmin):
    list_display = ["title", "code"]
    unused_when_new = True
    fixed_once_saved = ("code",)


@admin.register(Tariff)
class TariffAdmin(ApprovedAdmin):
    list_display = ["name", "code", "successor", "counterpart"]
    list_select_related = ["successor", "counterpart"]
    search_fields = ["name", "code"]
    unused_when_new = True
    fixed_once_saved = ("code",)

    def object_context(self, request: HttpRequest, obj: Tariff) -> dict[str, Any]:
        return {"versions": obj.versions.all()}


class DraftRows(OwnedInline):
    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_change_permission(request, obj) and not _is_fixed(obj)


class VersionBands(DraftRows):
    model = Band


class VersionPrices(DraftRows):
    model = Price


def _is_fixed(version: TariffVersion | None) -> bool:
    return version is not None and version.pk is not None and version.status != Status.DRAFT


class VersionForm(forms.ModelForm):
    rest_weekdays = forms.TypedMultipleChoiceField(
        label=_("Weekly rest days"),
        choices=[(number + 1, name) for number, name in WEEKDAYS.items()],
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple(attrs={"class": "inline"}),
    )


class VersionEndForm(forms.ModelForm):
    def clean_ends_on(self) -> Any:
        self.instance.ends_on = ends_on = self.cleaned_data["ends_on"]
        if ends_on and ends_on < self.instance.starts_on:
            raise ValidationError(_("The end must come after the start."))
        if self.instance.status == Status.IN_FORCE and (rival := versions.overlapping(self.instance).first()):
            raise ValidationError(versions.overlap_fault(rival))
        return ends_on


class TariffVersionAdmin(ApprovedAdmin):
    """A draft can be edited freely. Once in force, a version can only be ended, or followed by another.

    Billing adds the page that puts a draft in force, and registers it.
    """

    list_display = ["tariff", "starts_on", "ends_on", "status", "first_used_at"]
    list_filter = ["status", "tariff"]
    list_select_related = ["tariff"]
    search_fields = ["tariff__name", "tariff__code"]
    inlines = [VersionPrices, VersionBands]
    object_pages: tuple[str, ...] = ("copy",)

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        weekdays = "weekdays" if _is_fixed(obj) or (obj and not self.has_change_permission(request, obj)) else None
        calendar = [weekdays or "rest_weekdays", "rest_on_holidays", "rest_dates", "calendar_article"]
        basic = ["basic_multiplier", "excess_min_kw", "excess_article", "min_kw", "below_kw"]
        basic += ["all_day_power_factor_below_kw"]
        options = ["non_fossil_price", "non_fossil_article"]
        options += [*RESERVE_FIELDS, "reserve_article"]
        return [
            (None, {"fields": ["tariff", "status", "starts_on", "ends_on", "takeover", "title", "terms", "scheme"]}),
            (_("Rest days"), {"fields": calendar}),
            (_("Basic and excess charges"), {"fields": basic, "classes": ["collapse"]}),
            (_("Options and reserve supply"), {"fields": options, "classes": ["collapse"]}),
            (_("Spot plan and the grid's charges"), {"fields": [*SPOT_FIELDS, "wheeling"], "classes": ["collapse"]}),
            (_("Standby supply"), {"fields": STANDBY_FIELDS, "classes": ["collapse"]}),
            (_("Market-linked energy"), {"fields": MARKET_FIELDS, "classes": ["collapse"]}),
            (_("Notes"), {"fields": ["notes", "supersedes", "first_used_at"], "classes": ["collapse"]}),
        ]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        if not _is_fixed(obj):
            return ["status", "supersedes", "first_used_at", "weekdays"]
        return ["weekdays", *(field.name for field in self.opts.fields if field.name not in ("ends_on", "notes"))]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form = VersionEndForm if _is_fixed(obj) else VersionForm
        return super().get_form(request, obj, change, **{"form": form, **kwargs})

    @admin.display(description=_("Weekly rest days"))
    def weekdays(self, version: TariffVersion) -> str:
        return weekday_names(version) or "-"

    def needs_approval(self, obj: TariffVersion) -> bool:
        return _is_fixed(obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_delete_permission(request, obj) and not _is_fixed(obj)

    def object_context(self, request: HttpRequest, obj: TariffVersion) -> dict[str, Any]:
        stored = TariffVersion.objects.get(pk=obj.pk)  # After a refused form, `obj` holds what was typed.
        return {"version": stored, "plan": None if _is_fixed(stored) else versions.enactment(stored)}

    def response_post_save_add(self, request: HttpRequest, obj: TariffVersion) -> Any:
        if request.POST.get("_then") == "copy":
            return self.copy_page(request, obj)
        # The draft's own page says what is left to do.
        return redirect(admin_url(obj, "review" if request.POST.get("_then") == "review" else "change"))

    response_post_save_change = response_post_save_add

    def copy_page(self, request: HttpRequest, version: TariffVersion) -> HttpResponse:
        require(request.method == "POST" and self.has_add_permission(request))
        draft = versions.copy_version(version, author(request))
        messages.success(request, _("This is the copy. Change its dates and prices, and then put it in force."))
        return redirect(admin_url(draft))
