"""Argument parsers and helpers for the commands. An argument that does not parse is a usage error, and exits 2."""

import getpass
import re
from argparse import ArgumentTypeError
from datetime import date

from django.core.management.base import CommandError
from django.utils.translation import gettext as _

from customers.models import User
from tariffs.rules.months import Month


def month(text: str) -> Month:
    try:
        return Month.parse(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a month in the form YYYY-MM") from None


def day(text: str) -> date:
    try:
        if re.fullmatch(r"(19|20|21)[0-9]{2}-[0-9]{2}-[0-9]{2}", text):
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a date in the form YYYY-MM-DD")


def named_user(name: str) -> User:
    """Find the user with this login name. An unknown name is no usage error, and exits 1."""
    try:
        return User.objects.get_by_natural_key(name)
    except User.DoesNotExist:
        raise CommandError(_("There is no user named %(name)s.") % {"name": name}) from None


def operator() -> str:
    """Return the name under which the command's changes are recorded, with the system's user if it has a name."""
    try:
        return f"command ({getpass.getuser()})"
    except (KeyError, OSError):  # A container's user may have no name.
        return "command"
