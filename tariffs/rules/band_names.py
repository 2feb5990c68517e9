"""Bands by their names. Staff know a band by its name, while prices, registers and files refer to it by a code."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, count

CodeAndName = tuple[str, str]


def distinct_names(bands: Iterable[CodeAndName]) -> dict[str, str]:
    """Name each band, by its code. A second band of one name is numbered, so that no two read alike."""
    seen: Counter[str] = Counter()
    names: dict[str, str] = {}
    for code, name in bands:
        if code not in names:
            seen[name] += 1
            names[code] = f"{name} ({seen[name]})" if seen[name] > 1 else name
    return names


def assign_codes(
    rows: Sequence[CodeAndName],
    *,
    stored: Sequence[CodeAndName],
    related: Sequence[CodeAndName],
    others: Mapping[str, str],
) -> list[str]:
    """Give a code to each edited row of a calendar. A row is its code so far, or "", and its name.

    A name keeps the code that it has in `stored`, the calendar before the edit, and a renamed band keeps its own. A new
    name takes its code in `related`, the tariff's or scheme's other calendars, or else its code in `others`, by name.
    It never takes a code that one of those calendars gives to another band, whose negotiated prices it would inherit.
    """
    codes = {name: code for code, name in reversed(stored) if any(name == kept for _code, kept in rows)}
    taken = {*codes.values(), *(row[0] for row in rows if row in stored)}
    for code, name in rows:
        if code and name not in codes and code not in taken:
            codes[name] = code
            taken.add(code)
    reserved = {code for code, _name in (*stored, *related)}
    for name in (name for _code, name in rows if name not in codes):
        own = (code for code, known in related if known == name)
        made = (f"band-{hashlib.sha256(f'{name}{n}'.encode()).hexdigest()[:6]}" for n in count())
        unused = (code for code in chain([others.get(name, "")], made) if code and code not in reserved)
        codes[name] = next(code for code in chain(own, unused) if code not in taken)
        taken.add(codes[name])
    return [row[0] if row in stored else codes[row[1]] for row in rows]
