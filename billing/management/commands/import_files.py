import shutil
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils.translation import gettext as _

from billing.imports.files import Content, import_files
from billing.management import arguments
from common.commands import DatabaseCommand
from common.progress import progress_bar
from customers.metering.questions import AnswersForm
from intake.problems import Refused

_OPTIONS = {"supply_point": "--supply-point NUMBER", "unit": "--unit kwh|kw", "labels": "--labels start|end"}


class Command(DatabaseCommand):
    help = "Recognise each file by its content and import it. Exits 1 if a file is refused; the others still go in."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument(
            "--restore", action="store_true", help="bring back a repeat's values where others have replaced them"
        )
        readings = parser.add_argument_group("for tables of readings that do not say")
        readings.add_argument("--supply-point", metavar="NUMBER", help="whose they are")
        readings.add_argument("--unit", type=str.lower, choices=["kwh", "kw"], help="energy, or average power")
        readings.add_argument("--labels", choices=["start", "end"], help="what a time marks of its half hour")

    def handle(self, *args: Any, **options: Any) -> None:
        answers, refused = AnswersForm(options), 0
        if not answers.is_valid():
            raise CommandError(" ".join(map(str, answers.errors["supply_point"])), returncode=2)
        with ExitStack() as stack:
            files = [(path.name or str(path), _seekable(path, stack)) for path in options["files"]]
            bar = stack.enter_context(_FileBar())
            for outcome in import_files(
                files=files,
                operator=arguments.operator(),
                answers=answers.given(),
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


def _seekable(path: Path, stack: ExitStack) -> Content:
    if not path.is_fifo():
        return path
    copy = stack.enter_context(TemporaryFile())  # noqa: SIM115
    with path.open("rb") as pipe:
        shutil.copyfileobj(pipe, copy)
    return copy
