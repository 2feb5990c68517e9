"""A version's prices as a grid of band by voltage, to read or to edit in place."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from tariffs.band_picture import colours
from tariffs.formatting import price
from tariffs.models import Price, TariffVersion

BASIC = ""
"""The basic price's row, in place of a band's code."""
_USUAL_KV = 6


class PriceInput(forms.TextInput):
    """Shows a price as a price sheet writes it: 2,030.00."""

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__({"inputmode": "decimal", "size": 12, "autocomplete": "off", "class": "yen", **(attrs or {})})

    def format_value(self, value: Any) -> str | None:
        is_price = re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,3})?", str(value))
        return price(Decimal(value)) if is_price else super().format_value(value)


@dataclass(frozen=True)
class GridRow:
    code: str
    name: str
    colour: str
    cells: list[forms.BoundField]
    article: forms.BoundField


class PriceGrid(forms.Form):
    """A row for the basic price and each stored band, and a column for each voltage. An empty cell is no price."""

    def __init__(self, version: TariffVersion, data: Any = None, *, spare_column: bool = False) -> None:
        super().__init__(data, use_required_attribute=False)
        self._stored = {(row.voltage_kv, row.band): row for row in version.prices.all()} if version.pk else {}
        self._bands = version.band_names()
        # A draft of an earlier release may price a band that it lacks. That shows, so that it can be emptied.
        strays = {code: code for _kv, code in self._stored if code and code not in self._bands}
        self._names = {BASIC: _("Basic charge"), **self._bands, **strays}
        voltages: list[int | None] = [*(sorted({kv for kv, _code in self._stored}) or [_USUAL_KV])]
        voltages += [None] * spare_column
        self._width = len(voltages)
        spare, article = _("Another voltage"), _("article")
        for column, kv in enumerate(voltages):
            widget = forms.TextInput({"size": 3, "inputmode": "numeric", "aria-label": _("voltage (kV)")})
            self._add(f"voltage_{column}_kv", "voltage_kv", kv, widget)
            for row, (code, name) in enumerate(self._names.items()):
                stored = self._stored.get((kv or 0, code))
                widget = PriceInput({"aria-label": f"{name} {kv} kV" if kv else f"{name} ({spare})"})
                self._add(self._cell(row, column), "yen", stored.yen if stored else None, widget)
        for row, (code, name) in enumerate(self._names.items()):
            articles = dict.fromkeys(each.article for each in self._stored.values() if each.band == code)
            widget = forms.TextInput({"aria-label": f"{name} {article}"})
            self._add(f"row_{row}_article", "article", " / ".join(articles), widget)

    def _add(self, name: str, like: str, initial: object, widget: forms.Widget) -> None:
        """Add a field with the limits of one of a price's columns."""
        column: Any = Price._meta.get_field(like)
        field = self.fields[name] = column.formfield(required=False, initial=initial, widget=widget)
        if like == "article" and len(str(initial)) > column.max_length:  # Several voltages' articles, side by side.
            self.fields[name] = forms.CharField(required=False, initial=initial, widget=widget)
        elif like != "article":
            field.validators = column.validators

    def _cell(self, row: int, column: int) -> str:
        return f"prices-{column * len(self._names) + row}-yen"

    def voltages(self) -> list[forms.BoundField]:
        return [self[f"voltage_{column}_kv"] for column in range(self._width)]

    def rows(self) -> Iterator[GridRow]:
        colour_of = colours(list(self._bands))
        for row, (code, name) in enumerate(self._names.items()):
            cells = [self[self._cell(row, column)] for column in range(self._width)]
            yield GridRow(code, name, colour_of.get(code, "band-gap"), cells, self[f"row_{row}_article"])

    def clean(self) -> None:
        if self.errors:
            return
        typed, seen = dict(self.cleaned_data), set()
        rows = list(self.rows())
        for column, voltage in enumerate(self.voltages()):
            if any(typed[row.cells[column].name] is not None for row in rows):
                if typed[voltage.name] is None:
                    self.add_error(voltage.name, _("Enter the voltage of these prices."))
                elif typed[voltage.name] in seen:
                    self.add_error(voltage.name, _("Another column has this voltage."))
                seen.add(typed[voltage.name])
        longest = Price._meta.get_field("article").max_length or 0
        for row in rows:
            article = typed[row.article.name]
            if not article and any(typed[cell.name] is not None for cell in row.cells):
                self.add_error(row.article.name, _("Cite the article that sets this price."))
            elif len(article) > longest and article != row.article.initial:
                self.add_error(row.article.name, _("Write at most %(count)d characters.") % {"count": longest})

    def changes(self, version: TariffVersion, *, bands: set[str] | None = None) -> tuple[list[Price], list[Price]]:
        """List the prices to save and to delete, so that `version`, this one or its copy, has those typed.

        `bands` are the codes of the bands that it is to have. The prices of any that it loses go with them.
        """
        lost = set() if bands is None else self._bands.keys() - bands
        left = {(row.voltage_kv, row.band): row for row in version.prices.all()} if version.pk else {}
        saved = []
        for column, voltage in enumerate(self.voltages()):
            kv = self.cleaned_data[voltage.name]
            for row in self.rows():
                if (yen := self.cleaned_data[row.cells[column].name]) is None or row.code in lost:
                    continue
                kind = Price.Kind.ENERGY if row.code else Price.Kind.BASIC
                each = left.pop((kv, row.code), None) or Price(version=version, voltage_kv=kv, kind=kind, band=row.code)
                each.yen, each.article = yen, self._article(row, voltage.initial)
                saved.append(each)
        return saved, list(left.values())

    def _article(self, row: GridRow, stored_kv: int) -> str:
        """Return what was typed. While that is unchanged, voltages that cite different articles keep their own."""
        if (typed := self.cleaned_data[row.article.name]) != row.article.initial:
            return str(typed)
        own = self._stored.get((stored_kv, row.code))
        return (own or next(each for each in self._stored.values() if each.band == row.code)).article
