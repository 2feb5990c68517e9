from datetime import date

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext as _


def between(low: int, high: int) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(low), MaxValueValidator(high)]


def plausible_date(day: date) -> None:
    if not 1900 <= day.year < 2200:
        raise ValidationError(_("Check the year. For no end, leave the date empty."))
