"""Editing and choosing bands by their names."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext_lazy as _

from common.admin_base import OwnedInline
from common.formsets import RowsFormSet
from tariffs.models import Band, EditionBand, TariffVersion
from tariffs.rules.band_names import assign_codes


class RestDaysForm(forms.ModelForm):
    rest_weekdays = forms.TypedMultipleChoiceField(
        label=_("Weekly rest days"),
        choices=[(number + 1, name) for number, name in WEEKDAYS.items()],
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple(attrs={"class": "inline"}),
    )


class BandFormSet(RowsFormSet):
    """Rows with one name are one band. It works out their codes."""

    def clean_rows(self, rows: list[Band | EditionBand]) -> None:
        owner = self.instance
        everyone: QuerySet[Any]
        if isinstance(owner, TariffVersion):
            everyone, family = Band.objects.order_by("-pk"), Q(version__tariff=owner.tariff_id)
        else:
            everyone, family = EditionBand.objects.order_by("-pk"), Q(edition__scheme=owner.scheme_id)
        codes = assign_codes(
            [(row.code, row.name) for row in rows],
            stored=list(owner.bands.values_list("code", "name")) if owner.pk else [],
            related=list(everyone.filter(family).values_list("code", "name")),
            others=dict(everyone.values_list("name", "code")),
        )
        for row, code in zip(rows, codes, strict=True):
            row.code = code


class BandsInline(OwnedInline):
    formset = BandFormSet
    fields = ["position", "name", "season_from", "season_to", "days", "start", "end", "name_en"]

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        field = super().formfield_for_dbfield(db_field, request, **kwargs)
        if field and db_field.name in ("season_from", "season_to"):
            field.widget.attrs["placeholder"] = _("All year")
        return field


def band_choices(users: QuerySet[Any] | None, *, also: Iterable[str] = ()) -> list[tuple[str, str]]:
    """List for a form the bands of these rows' tariffs and their successors, or of all tariffs, by their names.

    A code that has had several names shows them all. `also` are stored codes, which are offered in any case.
    """
    bands = Band.objects.exclude(version__status=TariffVersion.Status.SUPERSEDED)
    if users is not None:
        bands = bands.filter(
            Q(version__tariff__in=users.values("tariff")) | Q(version__tariff__in=users.values("tariff__successor"))
        )
    names: dict[str, dict[str, None]] = {}
    for code, name in bands.order_by("-version__starts_on", "version", "position").values_list("code", "name"):
        names.setdefault(code, {})[name] = None
    strays = [(code, _("%(band)s (not in the tariff)") % {"band": code}) for code in also if code and code not in names]
    return [*((code, " / ".join(each)) for code, each in names.items()), *strays]
