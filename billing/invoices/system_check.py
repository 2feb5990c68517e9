"""A system check for what PDFs need. It runs before every command, so it never loads WeasyPrint."""

from ctypes.util import find_library
from typing import Any

from django.core import checks
from django.utils.translation import gettext as _

from common.fonts import list_fonts

# Each with its package on Debian.
LIBRARIES = {
    "pango-1.0": "libpango-1.0-0",
    "pangoft2-1.0": "libpangoft2-1.0-0",
    "harfbuzz-subset": "libharfbuzz-subset0",
}
FONTS = {"BIZ UDPGothic": "fonts-morisawa-bizud-gothic", "Noto Sans CJK JP": "fonts-noto-cjk"}


def check_pdfs(**kwargs: Any) -> list[checks.CheckMessage]:
    """Check for the libraries and fonts that PDFs need. It only warns, as everything else works without them."""
    library = _("PDFs need the library %(name)s, which is not installed.")
    font = _("PDFs need the font %(name)s, which is not installed.")
    missing = [("kenshin.W001", library, name) for name in LIBRARIES if not find_library(name)]
    missing += [("kenshin.W002", font, name) for name in missing_fonts()]
    hint, packages = _("On Debian: apt-get install %(package)s"), LIBRARIES | FONTS
    return [
        checks.Warning(text % {"name": name}, hint=hint % {"package": packages[name]}, id=key)
        for key, text, name in missing
    ]


def missing_fonts() -> list[str]:
    families = list_fonts("%{family},", ":lang=ja").split(",")
    return [name for name in FONTS if name not in families]
