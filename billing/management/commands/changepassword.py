import getpass
from typing import Any

from django.contrib.auth.management.commands import changepassword

from billing.management.arguments import named_user, operator
from common.commands import DatabaseCommand
from customers.passwords import record_password


class Command(DatabaseCommand, changepassword.Command):
    """Django's `changepassword`, which here also adds an entry to the record of changes."""

    def handle(self, *args: Any, **options: Any) -> Any:
        user = named_user(options["username"] or getpass.getuser())
        said = super().handle(*args, **options | {"username": user.username})
        record_password(operator(), old=user)
        return said
