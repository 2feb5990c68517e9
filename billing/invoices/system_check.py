"""A system check for what PDFs need. It runs before every command, so it never loads WeasyPrint."""

import subprocess
from ctypes.util import find_library
from typing import Any

from django.core import checks
from django.utils.translation import gettext as _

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
    families = _japanese_fonts()
    missing = [("kenshin.W001", library, name) for name in LIBRARIES if not find_library(name)]
    missing += [("kenshin.W002", font, name) for name in FONTS if name not in families]
    hint, packages = _("On Debian: apt-get install %(package)s"), LIBRARIES | FONTS
    return [
        checks.Warning(text % {"name": name}, hint=hint % {"package": packages[name]}, id=key)
        for key, text, name in missing
    ]


def _japanese_fonts() -> set[str]:
    command = ["fc-list", "--format", "%{family},", ":lang=ja"]
    try:
        listed = subprocess.run(command, capture_output=True, check=True, timeout=30)
    except (OSError, subprocess.SubprocessError):
        return set()
    return set(listed.stdout.decode(errors="replace").split(","))
