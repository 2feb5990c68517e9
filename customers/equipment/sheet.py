"""The working of a contract power, in the active language and ready to print."""

from dataclasses import dataclass

from django.utils.translation import gettext_lazy as _

from customers.equipment import labels
from tariffs.rules.equipment.items import EquipmentItem
from tariffs.rules.equipment.working import PowerStep, PowerWorking
from tariffs.rules.rounding import figure

_STEPS = {
    "item": "%(item)s",
    "excluded": _("%(item)s: not counted"),
    "lesser_type": _("%(item)s: the unit counts as its largest type"),
    "high_voltage_load": _("High-voltage load: %(item)s"),
    "served_by_outlets": _("The largest appliances, one to an outlet"),
    "idle_outlets": _("Outlets beyond the number of appliances"),
    "small_unit": _("Lighting and small appliances, as one unit"),
    "first_units": _("The two largest units"),
    "next_units": _("The next two units"),
    "other_units": _("The other units"),
    "ranked_total": _("Total weighted by rank"),
    "breakers": _("Of which breakers, which skip the tiers"),
    "load_tiers": _("The rest, through the tiers"),
    "load_value": _("Value from the load equipment"),
    "receiving_total": _("Total capacity"),
    "receiving_value": _("Value from the receiving equipment"),
    "lesser": _("The lesser of the two values"),
    "only_side": _("The one value that the list gives"),
    "contract_power": _("Contract power, to the kW"),
}
_RESULTS = ("load_value", "receiving_value", "contract_power")

_NOTES = {
    "more_than_outlets": _(
        "There are %(appliances)d lamps and small appliances for %(outlets)d outlets, so only the largest count. "
        "Those that need no outlet should be marked as wired in."
    ),
    "no_load": _(
        "No load equipment that counts is listed, so the receiving equipment alone sets the result. "
        "Listing the load may lower it."
    ),
    "no_receiving": _(
        "No transformer that counts is listed, so the load equipment alone sets the result. "
        "Listing the transformers may lower it."
    ),
    "agreed": _("At %(kw)d kW or more, contract power is agreed with the customer. This result is only a guide."),
}


@dataclass(frozen=True)
class StepLine:
    article: str
    label: str
    formula: str
    value: str
    """The step's kW, with the unit. Empty for what is not counted."""
    is_result: bool


@dataclass(frozen=True)
class Section:
    title: str
    lines: tuple[StepLine, ...]


@dataclass(frozen=True)
class PowerSheet:
    sections: tuple[Section, ...]
    notes: tuple[str, ...]
    kw: int

    def as_text(self) -> str:
        """Return the working as text. In every language the last line is the kW without separators, and ` kW`."""
        blocks = ["\n".join([section.title, *map(_text, section.lines)]) for section in self.sections]
        return "\n\n".join([*blocks, *self.notes, f"{self.kw} kW"])


def sheet(working: PowerWorking) -> PowerSheet:
    parts = (
        (_("Load equipment"), working.load.steps),
        (_("Receiving equipment"), working.receiving.steps),
        (_("Contract power"), working.conclusion),
    )
    return PowerSheet(
        tuple(Section(str(title), tuple(map(_line, steps))) for title, steps in parts if steps),
        tuple(f"[{note.article}] {str(_NOTES[note.name]) % note.facts}" for note in working.notes),
        working.kw,
    )


def _line(step: PowerStep) -> StepLine:
    label, formula = str(_STEPS[step.name]), step.formula
    if item := step.item:
        label %= {"item": _describe(item)}
        formula = formula or f"{figure(item.rating or 0)} × {item.count:,}"
    value = "" if step.kw is None else f"{figure(step.kw)} kW"
    is_sum_of_one = value == f"{formula} kW"
    return StepLine(step.article, label, "" if is_sum_of_one else formula, value, step.name in _RESULTS)


def _describe(item: EquipmentItem) -> str:
    marks = (item.device, item.treatment and labels.TREATMENTS[item.treatment])
    return " ".join(filter(None, [item.name, str(labels.KINDS[item.kind]), *(f"[{mark}]" for mark in marks if mark)]))


def _text(line: StepLine) -> str:
    return f"  [{line.article}] {line.label}  " + " = ".join(filter(None, [line.formula, line.value]))
