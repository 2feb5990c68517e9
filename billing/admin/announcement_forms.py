"""The forms in which staff enter each kind of announcement."""

from typing import Any

from django import forms
from django.contrib.admin.widgets import AdminDateWidget
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from billing.models import Announcement, Issuer, NoticeKind
from tariffs.models import Tariff

WRITTEN_KINDS = (NoticeKind.TERMS_BEFORE, NoticeKind.TERMS_AFTER, NoticeKind.GENERAL)


def timing_error(announcement: Announcement) -> str:
    """Return why the announcement cannot go out today, or an empty string if it can."""
    ahead = announcement.effective_on is not None and announcement.effective_on > timezone.localdate()
    if announcement.kind == NoticeKind.TERMS_BEFORE and not ahead:
        return str(_("The notice before a change must be sent before the day of the change."))
    if announcement.kind == NoticeKind.TERMS_AFTER and ahead:
        return str(_("The notice after a change cannot be sent before the day of the change."))
    return ""


class AnnouncementForm(forms.ModelForm):
    def clean(self) -> dict[str, Any] | None:
        if not Issuer.objects.exists():
            raise ValidationError(_("First enter your company's details. Notices are signed with them."))
        return super().clean()


class AnnouncedMonthForm(AnnouncementForm):
    class Meta:
        model = Announcement
        fields = ["month"]


class AnnouncedYearForm(AnnouncementForm):
    class Meta:
        model = Announcement
        fields = ["year"]


class WrittenForm(AnnouncementForm):
    kind = forms.ChoiceField(label=capfirst(_("kind")), choices=[(kind.value, kind.label) for kind in WRITTEN_KINDS])
    tariffs = forms.MultipleChoiceField(
        label=_("Only customers on"),
        required=False,
        choices=lambda: [(tariff.code, str(tariff)) for tariff in Tariff.objects.all()],
        widget=forms.CheckboxSelectMultiple(attrs={"class": "ticks"}),
        help_text=_("Tick none to tell every customer."),
    )

    class Meta:
        model = Announcement
        fields = ["kind", "effective_on", "subject", "body", "tariffs"]
        widgets = {
            "effective_on": AdminDateWidget,
            "subject": forms.TextInput(attrs={"class": "vLargeTextField"}),
            "body": forms.Textarea(attrs={"class": "vLargeTextField", "rows": 12}),
        }

    def clean_subject(self) -> str:
        return " ".join(self.cleaned_data["subject"].split())

    def clean_body(self) -> str:
        return "\n".join(self.cleaned_data["body"].splitlines())

    def clean(self) -> dict[str, Any] | None:
        if "kind" in self.cleaned_data and "effective_on" in self.cleaned_data:
            kind, day = self.cleaned_data["kind"], self.cleaned_data["effective_on"]
            if (kind == NoticeKind.GENERAL) != (day is None):
                self.add_error("effective_on", _("Give the day for a change of terms, and only then."))
            elif reason := timing_error(Announcement(kind=kind, effective_on=day)):
                self.add_error("effective_on", reason)
        return super().clean()
