"""How far the library's formulas were checked."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.utils.translation import gettext_lazy as _

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

NOT_READ = _(
    "The library's formulas were not read in the utilities' terms, and may have been revised since they were checked. "
    "Compare the figures with the terms before you bill by them."
)


@dataclass(frozen=True)
class Check:
    """What was compared with published unit prices, and what was not."""

    checked: "StrOrPromise"
    unchecked: "StrOrPromise"

    def text(self) -> str:
        return _("Checked: %(checked)s\nNot checked: %(unchecked)s") % vars(self)


_JUNE_TOTALS = _("The totals for 2026-06, and single parts for other months.")
_OTHER_TOTALS = _("The totals for other months.")

_CHECKS = {
    "hokkaido": Check(_JUNE_TOTALS, _OTHER_TOTALS),
    "tohoku": Check(
        _("Extra-high-voltage totals for some months from 2024-12 to 2026-06. For high voltage, only single parts."),
        _("The prices published for 2025-02 and 2025-03 are about 1 yen lower than the formula's."),
    ),
    "tokyo": Check(
        _("The four time bands in summer 2026, and the extra-high-voltage fuel part before 2026-04."),
        _("The other seasons' coefficients, the window for metering day 1, and the yearly rest days."),
    ),
    "chubu": Check(
        _("Only the size of four totals, from a source that leaves out plus and minus signs."),
        _("Everything from 2026-04, when a gas index was added."),
    ),
    "hokuriku": Check(_("The fuel part."), _("The market part, whose figures were not found.")),
    "kansai": Check(
        _("The fuel part, and the market part in spring 2024."),
        _("The market part's window from 2025. Its coefficient is announced monthly, and must be entered as an index."),
    ),
    "chugoku": Check(_JUNE_TOTALS, _("The totals for other months. The market coefficient was checked only weakly.")),
    "shikoku": Check(_("The fuel part."), _("That there is no other part.")),
    "kyushu": Check(_("Each part, and the totals for 2026-06."), _("The cap in the remote island part.")),
}


def area_of(code: str) -> str:
    """Return a library scheme's area. Its code is `ref-`, its area, and the rest."""
    return code.split("-")[1]


def check_of(code: str) -> Check:
    return _CHECKS[area_of(code)]
