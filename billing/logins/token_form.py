"""The form with which the portal and the admin make a token."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from billing.logins import api_tokens, token_scopes
from customers.models import User


class TokenForm(forms.Form):
    name = forms.CharField(label=_("Name of the program that will use it"), max_length=60)
    scopes = forms.MultipleChoiceField(label=_("What it may do"), widget=forms.CheckboxSelectMultiple)
    days = forms.TypedChoiceField(
        label=_("Valid for"),
        coerce=int,
        initial=90,
        choices=[(30, _("30 days")), (90, _("90 days")), (365, _("1 year"))],
    )

    def __init__(self, user: User, data: Any = None) -> None:
        super().__init__(data, label_suffix="")
        self.user = user
        field = self.fields["scopes"]
        assert isinstance(field, forms.MultipleChoiceField)
        field.choices = [
            (name, f"{token_scopes.SCOPES[name].label} ({name})") for name in token_scopes.allowed_for(user)
        ]

    def create(self) -> str | None:
        """Make the token and return its secret. None if the form has errors or is not bound."""
        if not self.is_valid():
            return None
        data = self.cleaned_data
        try:
            return api_tokens.create(self.user, name=data["name"], scope_names=data["scopes"], days=data["days"])
        except ValidationError as error:
            self.add_error(None, error)
            return None
