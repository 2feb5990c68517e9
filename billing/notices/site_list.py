"""Cutting a notice's list of sites down to one user's.

A sent notice never changes, so this reads the wording of `terms_after.txt` and `_site.txt`. When that changes, it must
go on reading the earlier wording too, and so must `Scope.notices`.
"""

import re
from collections.abc import Collection
from copy import copy

from billing.models import Notice, NoticeKind

_HEADING, _NEXT_HEADING = "■ 対象のご契約\n", "■ 小売電気事業者\n"
_SITE = re.compile(
    r"^(?:需要場所：.*\n)?契約番号：(.+)\n供給地点特定番号：.+\n(?:需給契約の成立日：.+\n)?\n", re.MULTILINE
)


def limited_to(notice: Notice, numbers: Collection[str]) -> Notice | None:
    """Return the notice as it may be read by a user who sees only these contracts. None if its list cannot be found."""
    if notice.kind != NoticeKind.TERMS_AFTER:
        return notice
    # What staff wrote comes first, and may have the same heading.
    body = notice.announcement.body if notice.announcement else ""
    start = notice.text.find(_HEADING, notice.text.find(body) + len(body) if body in notice.text else 0)
    end = notice.text.rfind(_NEXT_HEADING)
    if not 0 <= start < end:
        return None
    own = "".join(site[0] for site in _SITE.finditer(notice.text[start:end]) if site[1] in numbers)
    shown = copy(notice)
    shown.text = notice.text[:start] + _HEADING + own + notice.text[end:]
    return shown
