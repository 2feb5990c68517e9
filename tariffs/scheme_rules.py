"""Stored adjustment schemes, read as the plain data that the rules work on."""

from collections.abc import Iterable
from decimal import Decimal

from django.db.models import F, Prefetch

from tariffs.fields import by_month
from tariffs.models import AdjustmentComponent, AdjustmentEdition, AdjustmentScheme
from tariffs.models.bands import BandRow
from tariffs.rules.schemes import (
    BlankComponent,
    Component,
    ComponentKind,
    Edition,
    FixedComponent,
    Scheme,
    Term,
    Window,
)
from tariffs.rules.versions import Citation


def stored_schemes() -> dict[str, Scheme]:
    """Read every scheme with its editions in force, by code."""
    in_force = AdjustmentEdition.objects.filter(status=AdjustmentEdition.Status.IN_FORCE)
    in_order = in_force.order_by(F("from_month").asc(nulls_first=True)).prefetch_related("components", "bands")
    rows = AdjustmentScheme.objects.prefetch_related(Prefetch("editions", in_order))
    return {row.code: scheme_rules(row, map(stored_edition, row.editions.all())) for row in rows}


def scheme_rules(row: AdjustmentScheme, editions: Iterable[Edition]) -> Scheme:
    return Scheme(row.code, row.name, Citation(row.title, row.article), tuple(editions))


def stored_edition(row: AdjustmentEdition) -> Edition:
    return edition_rules(row, row.components.all(), row.bands.all())


def edition_rules(
    row: AdjustmentEdition, components: Iterable[AdjustmentComponent], bands: Iterable[BandRow]
) -> Edition:
    """Convert an edition and its rows, none of which need have been saved."""
    terms = tuple(map(_term, components))
    calendar = row.calendar_of(bands) if any(term.by_band for term in terms) else None
    return Edition(terms, row.from_month, row.through_month, calendar, row.pk)


def _term(row: AdjustmentComponent) -> Term:
    kind = ComponentKind(row.kind)
    if row.empty_fields():
        return BlankComponent(kind, row.article, row.by_band)
    if kind == ComponentKind.FIXED:
        assert row.yen_per_kwh is not None
        return FixedComponent(row.yen_per_kwh, row.article)
    assert row.lag_months is not None
    assert row.length_months is not None
    return Component(
        kind=kind,
        window=Window(row.lag_months, row.length_months, row.first_day, row.day_one_lag_months),
        base_price=getattr(row, row.base_field),
        base_unit_price=row.base_unit_price,
        weights=tuple(getattr(row, name) for name in row.weight_fields),
        cap=row.cap,
        area=row.area,
        daytime=(row.daytime_start or 0, row.daytime_end or 0),
        article=row.article,
        by_band=row.by_band,
        index=row.index,
        base_price_upper=row.base_price_upper,
        base_unit_price_by_month=by_month(row.base_unit_price_by_month),
        base_unit_price_index=row.base_unit_price_index,
        loss_percent=row.loss_percent or Decimal(0),
    )
