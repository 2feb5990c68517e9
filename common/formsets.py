from typing import Any

from django.forms import BaseInlineFormSet


class RowsFormSet(BaseInlineFormSet):
    """Inline rows that must also make sense together."""

    def clean(self) -> None:
        super().clean()
        if self.is_bound and not any(self.errors):
            kept = (form for form in self.forms if not form.cleaned_data.get("DELETE"))
            self.clean_rows([form.instance for form in kept if form.instance.pk or form.has_changed()])

    def clean_rows(self, rows: list[Any]) -> None:
        """Check the rows as they would be once saved. Called only when each is valid by itself."""
        raise NotImplementedError
