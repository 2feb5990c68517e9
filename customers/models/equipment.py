from dataclasses import asdict, fields
from typing import Any, Self

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from common.fields import ExactField
from customers.equipment import labels
from customers.models.contracts import Contract
from tariffs.rules.equipment.checks import LARGEST, PLACES
from tariffs.rules.equipment.items import EquipmentItem, EquipmentKind, Treatment
from tariffs.rules.rounding import figure

NAME_LENGTH = 100
DEVICE_LENGTH = 20

_FIGURE: dict[str, Any] = {
    "max_digits": len(str(LARGEST)) + PLACES,
    "decimal_places": PLACES,
    "null": True,
    "blank": True,
}


class Equipment(models.Model):
    """A number of like units of a contract's load or receiving equipment (臨時電力A 5). Rows are checked as a list."""

    AUDIT_OWNER = "contract"

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="equipment", verbose_name=_("contract"))
    kind = models.CharField(_("kind"), max_length=30, choices=[(k.value, label) for k, label in labels.KINDS.items()])
    rating = ExactField(_("rating"), **_FIGURE)
    count = models.PositiveIntegerField(pgettext_lazy("equipment", "count"), default=1)
    name = models.CharField(_("name"), max_length=NAME_LENGTH, blank=True)
    treatment = models.CharField(
        _("treatment"), max_length=20, choices=[(t.value, label) for t, label in labels.TREATMENTS.items()], blank=True
    )
    second_rating = ExactField(_("second rating"), **_FIGURE)
    single_phase_kw = ExactField(_("single-phase load (kW)"), **_FIGURE)
    total_load_kw = ExactField(_("total load (kW)"), **_FIGURE)
    indicator_w = ExactField(_("indicator lamps (W)"), **_FIGURE)
    device = models.CharField(_("device mark"), max_length=DEVICE_LENGTH, blank=True)

    class Meta:
        verbose_name = _("equipment")
        verbose_name_plural = _("equipment")
        ordering = ["id"]

    def __str__(self) -> str:
        rating = "" if self.rating is None else figure(self.rating)
        return " ".join(filter(None, [self.name, self.get_kind_display(), rating, f"× {self.count}"]))

    @classmethod
    def from_item(cls, contract: Contract, item: EquipmentItem) -> Self:
        values = asdict(item) | {"kind": item.kind.value, "treatment": str(item.treatment or "")}
        return cls(contract=contract, **values)

    def as_item(self) -> EquipmentItem:
        values = {field.name: getattr(self, field.name) for field in fields(EquipmentItem)}
        values |= {"kind": EquipmentKind(self.kind), "treatment": Treatment(self.treatment) if self.treatment else None}
        return EquipmentItem(**values)


class EquipmentList(Contract):
    """A contract, as the page of its equipment sees it."""

    class Meta:
        proxy = True
        verbose_name = _("equipment list")
        verbose_name_plural = _("equipment lists")
