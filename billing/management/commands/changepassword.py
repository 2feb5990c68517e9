import getpass
from typing import Any

from django.contrib.auth.management.commands import changepassword
from django.core.management.base import CommandError
from django.utils.translation import gettext as _

from billing.management.arguments import operator
from common.commands import DatabaseCommand
from customers.admin.people import record_password
from customers.models import User


class Command(DatabaseCommand, changepassword.Command):
    """Django's own, with an entry in the record of changes."""

    def handle(self, *args: Any, **options: Any) -> Any:
        name = options["username"] or getpass.getuser()
        try:
            user = User.objects.get_by_natural_key(name)
        except User.DoesNotExist:
            raise CommandError(_("There is no user named %(name)s.") % {"name": name}) from None
        said = super().handle(*args, **options | {"username": user.username})
        record_password(operator(), old=user)
        return said
