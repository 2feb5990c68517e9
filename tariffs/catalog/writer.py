"""Writing stored tariffs and schemes as a tariff file, with everything that they name."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from django.db.models import Model

from tariffs.catalog.content import Table, plain_table, stored_table
from tariffs.catalog.named_calendars import entry_table, known_calendars
from tariffs.catalog.toml_text import key_lines
from tariffs.models import AdjustmentEdition, AdjustmentScheme, Tariff, TariffVersion

_LINKS = ("successor", "counterpart")


def tariff_file_text(tariffs: Sequence[Tariff] = (), schemes: Sequence[AdjustmentScheme] = ()) -> str:
    """Write these with their versions and editions in force, and the terms, schemes and tariffs that they name."""
    tariffs = _with_linked(tariffs)
    in_force = TariffVersion.objects.filter(tariff__in=tariffs, status=TariffVersion.Status.IN_FORCE)
    versions = list(
        in_force.select_related("terms", "scheme").prefetch_related("bands", "prices").order_by("starts_on")
    )
    calendars, parts = _Calendars(), []
    for terms in dict.fromkeys(version.terms for version in versions):
        parts.append(f"[terms.{terms.code}]\n{key_lines(_head(terms))}")
    for scheme in dict.fromkeys([*schemes, *(version.scheme for version in versions if version.scheme)]):
        parts += _scheme_parts(scheme, calendars)
    for tariff in tariffs:
        links = {name: getattr(getattr(tariff, name), "code", "") for name in _LINKS}
        parts.append(f"[tariffs.{tariff.code}]\n{key_lines(_head(tariff) | links)}")
        own = [version for version in versions if version.tariff_id == tariff.pk]
        parts += _version_parts(tariff, own, calendars)
    return "\n".join([*calendars.parts(), *parts])


def _with_linked(tariffs: Iterable[Tariff]) -> list[Tariff]:
    found = list(tariffs)
    for tariff in found:  # It grows.
        found += [each for each in dict.fromkeys(getattr(tariff, n) for n in _LINKS) if each and each not in found]
    return found


def _head(row: Model) -> Table:
    """Give defaults too, because a key that is absent would keep another database's value."""
    return plain_table(row, but=("code", "use_formula"), with_defaults=True)


class _Calendars:
    """The calendars that a file needs, each once."""

    def __init__(self) -> None:
        self._known = {code: entry_table(entry) for code, entry in known_calendars().items()}
        self._used: dict[str, Table] = {}

    def code_of(self, table: Table, owner: str) -> str:
        """Return the code that an equal calendar has, or else give it one after its owner's."""
        taken = self._known | self._used
        new = (code for number in count(1) if (code := f"{owner[:45]}-{number}") not in taken)
        code = next((code for code, known in taken.items() if known == table), None) or next(new)
        self._used[code] = table
        return code

    def parts(self) -> Iterator[str]:
        """Yield them all. A shipped one is written too, so that the file can be read and edited by itself."""
        yield from (f"[calendars.{code}]\n{key_lines(table)}" for code, table in self._used.items())


def _scheme_parts(scheme: AdjustmentScheme, calendars: _Calendars) -> Iterator[str]:
    yield f"[schemes.{scheme.code}]\n{key_lines(_head(scheme))}"
    in_force = scheme.editions.filter(status=AdjustmentEdition.Status.IN_FORCE)
    for edition in reversed(list(in_force.prefetch_related("components", "bands"))):
        table = stored_table(edition)
        for component in (each for each in table["components"] if "calendar" in each):
            component["calendar"] = calendars.code_of(component["calendar"], scheme.code)
        yield f"[[schemes.{scheme.code}.editions]]\n{key_lines(table)}"


def _version_parts(tariff: Tariff, versions: Sequence[TariffVersion], calendars: _Calendars) -> Iterator[str]:
    for version in versions:
        table = stored_table(version)
        table["calendar"] = calendars.code_of(table["calendar"], tariff.code)
        yield f"[[tariffs.{tariff.code}.versions]]\n{key_lines(table)}"
