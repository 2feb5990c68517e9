"""The part of the quotation page that takes a prospect's files, and asks what they leave open."""

import secrets
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self

from django import forms
from django.core import signing
from django.core.cache import cache
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _
from redis import RedisError

from billing.admin.uploads import MultipleFileField
from billing.advice.prospect import HalfHours, Prospect
from billing.imports.files import open_source
from customers.metering.questions import AnswersForm
from intake import limits
from intake.problems import Refused

MAX_BYTES = limits.WORKBOOK_BYTES
"""The limit on all the files together, which are read while the browser waits."""
WAIT_SECONDS = 3600
"""How long the cache keeps files that raised a question."""
_SALT = "billing.admin.quotation_files"

Files = list[tuple[str, bytes]]


@dataclass
class Kept:
    """What the page carries in a hidden field, so that it can be sent again without the files."""

    cache_key: str = field(default_factory=lambda: f"quotation:{secrets.token_hex(16)}")
    questions: list[str] = field(default_factory=list)
    sites: list[str] = field(default_factory=list)
    """The supply points to choose from, if the files have several."""
    answers: dict[str, str] = field(default_factory=dict)
    """Those with which `prospect` was read."""
    prospect: Prospect | None = None

    def signed(self) -> str:
        prospect = self.prospect.to_json() if self.prospect else None
        return signing.dumps(vars(self) | {"prospect": prospect}, salt=_SALT, compress=True)

    @classmethod
    def from_signed(cls, text: str) -> Self:
        """Rebuild it from `signed`. Any other text gives an empty one."""
        try:
            stored = signing.loads(text, salt=_SALT)
        except signing.BadSignature:
            return cls()
        return cls(**stored | {"prospect": stored["prospect"] and Prospect.from_json(stored["prospect"])})


class ProspectForm(AnswersForm):
    """Once it is valid, `state.prospect` is set. Only the questions that the files raise are shown."""

    file = MultipleFileField(
        label=_("Half-hour readings"),
        required=False,
        allow_empty_file=True,
        help_text=_("Any table of readings or confirmed use that can be imported, or several. Nothing is imported."),
    )
    site = forms.ChoiceField(label=_("Which supply point is the quotation for?"), required=False)

    def __init__(self, data: Any = None, files: Any = None) -> None:
        # The answers on the page were about the earlier files, so new files start without them.
        self.state = Kept.from_signed(data.get("kept", "")) if data and not files else Kept()
        super().__init__({} if files else data, files, label_suffix="")
        self.fields["file"].label_suffix = ":"
        self._offer_sites()

    @property
    def questions(self) -> list[forms.BoundField]:
        return [self[name] for name in (*self.state.questions, *(["site"] if self.state.sites else []))]

    def _offer_sites(self) -> None:
        site: Any = self.fields["site"]
        site.choices = [("", "---------"), *((point, point) for point in self.state.sites)]

    def clean(self) -> dict[str, Any]:
        state, data = self.state, self.cleaned_data
        if self.errors:
            return data
        answers = self.given() | ({"site": data["site"]} if data["site"] else {})
        if not state.prospect or answers != state.answers:
            files = self._sent_files() or self._waiting_files()
            state.answers, state.prospect = answers, None
            try:
                self._read(files)
            finally:
                if self.questions:
                    with suppress(RedisError, OSError):
                        cache.set(state.cache_key, files, WAIT_SECONDS)
        return data

    def _sent_files(self) -> Files:
        sent = [file for file in self.cleaned_data["file"] if file]
        if sum(file.size for file in sent) > MAX_BYTES:
            cause = _("The file is larger than %(size)d MB.") % {"size": MAX_BYTES // limits.MEGABYTE}
            raise ValidationError({"file": cause})
        return [(file.name, file.read()) for file in sent]

    def _waiting_files(self) -> Files:
        with suppress(RedisError, OSError):
            files: Files = cache.get(self.state.cache_key, [])
            if files:
                return files
        cause = _("The file is no longer at hand. Choose it again.") if self.questions else _("Choose a file.")
        raise ValidationError({"file": cause})

    def _read(self, files: Files) -> None:
        """Set the prospect, or else note what must be asked and raise ValidationError."""
        state, found, refusals = self.state, HalfHours(), []
        for name, content in files:
            try:
                with open_source(name, content, self.given()) as source:
                    found.add(source)
            except Refused as refusal:
                refusals.append(refusal)
        if faulty := [each for each in refusals if len(each.questions) < len(each.problems)]:
            raise ValidationError({"file": [message for each in faulty for message in each.messages()]})
        if open_questions := {question for each in refusals for question in each.questions}:
            state.questions = [name for name in AnswersForm.base_fields if name in {*state.questions, *open_questions}]
            raise ValidationError([message for each in refusals for message in each.messages()])
        points = found.supply_points
        state.sites = points if len(points) > 1 else []
        self._offer_sites()
        if (point := state.answers.get("site") if state.sites else points[0]) not in points:
            raise ValidationError(_("A quotation is for one supply point, but the file has several."))
        state.prospect = found.prospect(point)
