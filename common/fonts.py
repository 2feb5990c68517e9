"""Which characters the installed fonts can print. It asks fontconfig, as WeasyPrint is slow to load."""

import os
import re
import subprocess
import sys
from functools import cache, lru_cache

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

# White space, joiners and variation selectors, which are laid out without a glyph.
_NOT_DRAWN = re.compile(
    "[\t\n\r\xad\u034f\u061c\u180b-\u180e\u200b-\u200f\u202a-\u202e\u2060-\u206f\ufe00-\ufe0f\ufeff\U000e0000-\U000e0fff]"
)
_SEPARATORS = {"\u2028", "\u2029"}
"""Fonts list these, but WeasyPrint draws a box."""


def list_fonts(template: str, *pattern: str) -> str:
    """Return what `fc-list` prints for each font, or nothing if it cannot be run."""
    try:
        listed = subprocess.run(
            ["fc-list", "--format", template, *pattern], capture_output=True, check=True, timeout=30
        )
    except (OSError, subprocess.SubprocessError):
        return ""
    return listed.stdout.decode(errors="replace")


@cache
def _glyphs(configuration: str | None) -> bytes:
    """Return a byte for each code point, which is 1 if a font has it."""
    found = bytearray(sys.maxunicode + 1)
    for span in {span for charset in set(list_fonts("%{charset}\n").splitlines()) for span in charset.split()}:
        first, _dash, last = span.partition("-")
        start, stop = int(first, 16), int(last or first, 16) + 1
        found[start:stop] = b"\1" * (stop - start)
    return bytes(found)


def unprintable(text: str) -> str:
    """Return the text's characters that no font has. A machine without Japanese fonts cannot tell, and finds none."""
    if text.isascii() and text.isprintable():
        return ""
    return _lacking(text, os.environ.get("FONTCONFIG_FILE"))


@lru_cache(maxsize=64)  # Every bill of a run has the issuer's texts, and most have the same lines.
def _lacking(text: str, configuration: str | None) -> str:
    glyphs = _glyphs(configuration)
    lacking = [char for char in set(text) if not glyphs[ord(char)] or char in _SEPARATORS] if glyphs[ord("請")] else []
    return "".join(char for char in sorted(lacking) if not _NOT_DRAWN.match(char))


def named(characters: str) -> str:
    """List characters with their code points, since the reader's screen may not show them either."""
    return ", ".join(f"{char if char.isprintable() else ''} U+{ord(char):04X}".strip() for char in characters[:10])


def validate_printable(text: str) -> None:
    if lacking := unprintable(text):
        cause = _("No installed font can print %(characters)s. Write a common form of it, or kana.")
        raise ValidationError(cause % {"characters": named(lacking)})
