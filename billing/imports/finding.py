"""Finding the import of a file by its content."""

from collections.abc import Mapping
from contextlib import suppress

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.imports.files import Content, open_source
from billing.imports.kinds import IMPORTERS
from intake.importing import sha256_of, spooled
from intake.models import ImportedFile
from intake.problems import Refused


def find_import(name: str, content: Content, answers: Mapping[str, str]) -> ImportedFile:
    """Find the latest import of this content, however it was saved. One that stands comes before a reverted one.

    Answers are needed only to choose between several imports of one table. Raises Refused and ValidationError.
    """
    with open_source(name, content, answers) as source:
        of_kind, sha256 = ImportedFile.objects.filter(kind=source.layout.kind), sha256_of(source)

    def agrees(earlier: Mapping[str, str]) -> bool:
        return source.answers.items() <= earlier.items()

    fingerprints, refusal = set(), None
    try:
        fingerprints.add(_fingerprint(name, content, answers))
    except Refused as error:
        refusal = error
    if not (source.name_matters and of_kind.filter(fingerprint__in=fingerprints).exists()):
        fingerprints |= {record.fingerprint for record in of_kind.filter(sha256=sha256) if agrees(record.answers)}
    if not of_kind.filter(fingerprint__in=fingerprints).exists():  # It may have been saved again, and need answers.
        given = filter(agrees, of_kind.exclude(answers={}).values_list("answers", flat=True))
        for earlier in {frozenset(each.items()) for each in given}:
            with suppress(Refused):
                fingerprints.add(_fingerprint(name, content, dict(earlier)))
    found = of_kind.filter(fingerprint__in=fingerprints)
    if refusal and not refusal.questions and not found.exists():
        raise refusal
    return _the_one(name, found)


def _fingerprint(name: str, content: Content, answers: Mapping[str, str]) -> str:
    with open_source(name, content, answers) as source, spooled(source, IMPORTERS[source.layout.kind]) as spool:
        return spool.fingerprint(source.layout.kind)


def _the_one(name: str, imports: QuerySet[ImportedFile]) -> ImportedFile:
    if not (found := list(imports.filter(reverted_at=None)) or list(imports[:1])):
        raise ValidationError(_("%(name)s: no file with this content has been imported.") % {"name": name})
    if len({record.fingerprint for record in found}) > 1:
        text = _("%(name)s was imported in several ways (%(ways)s). Give the name or the options that it had.")
        ways = "; ".join(" ".join([record.name, *record.answers.values()]) for record in found)
        raise ValidationError(text % {"name": name, "ways": ways})
    return found[0]
