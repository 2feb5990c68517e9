from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils.translation import gettext as _

from billing.imports.files import import_files
from billing.management import arguments, file_arguments
from common.commands import DatabaseCommand
from common.progress import progress_bar
from intake.problems import Refused

_OPTIONS = {"supply_point": "--supply-point NUMBER", "unit": "--unit kwh|kw", "labels": "--labels start|end"}


class Command(DatabaseCommand):
    help = "Recognise each file by its content and import it. Exits 1 if a file is refused; the others still go in."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument(
            "--restore", action="store_true", help="bring back a repeat's values where others have replaced them"
        )
        file_arguments.add_answers(parser, "for tables of readings that do not say")

    def handle(self, *args: Any, **options: Any) -> None:
        answers, refused = file_arguments.answers(options), 0
        with ExitStack() as stack:
            files = [file_arguments.named_content(path, stack) for path in options["files"]]
            bar = stack.enter_context(_FileBar())
            for outcome in import_files(
                files=files,
                operator=arguments.operator(),
                answers=answers,
                restore=options["restore"],
                on_progress=bar.show,
            ):
                bar.close()
                if isinstance(outcome, Refused):
                    self._explain(outcome)
                    refused += 1
                else:
                    self.stdout.write("\n  ".join([outcome.summary(), *outcome.cautions()]))
                    if outcome.record.differing:
                        hint = _("%(name)s: to restore its values, import it again with --restore.")
                        self.stdout.write("  " + hint % {"name": outcome.name})
        if refused:
            raise CommandError(_("Files refused: %(count)d. Nothing in them was imported.") % {"count": refused})

    def _explain(self, refusal: Refused) -> None:
        self.stderr.write(str(refusal))
        if refusal.questions:
            facts = {"name": refusal.name, "options": " ".join(_OPTIONS[name] for name in refusal.questions)}
            self.stderr.write(_("%(name)s: import it again with %(options)s") % facts)


class _FileBar(ExitStack):
    """A progress bar for the file being imported. It is closed before anything is printed."""

    _shown: Callable[[int], None] | None = None

    def show(self, name: str, percent: int) -> None:
        if not self._shown:
            self._shown = self.enter_context(progress_bar(name))
            self.callback(setattr, self, "_shown", None)
        self._shown(percent)
