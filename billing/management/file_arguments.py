"""The arguments of the commands that take files to import."""

import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from django.core.management.base import CommandError, CommandParser

from billing.imports.files import Content
from customers.metering.questions import AnswersForm


def add_answers(parser: CommandParser, title: str) -> None:
    readings = parser.add_argument_group(title)
    readings.add_argument("--supply-point", metavar="NUMBER", help="whose they are")
    readings.add_argument("--unit", type=str.lower, choices=["kwh", "kw"], help="energy, or average power")
    readings.add_argument("--labels", choices=["start", "end"], help="what a time marks of its half hour")


def answers(options: Mapping[str, Any]) -> Mapping[str, str]:
    form = AnswersForm(options)
    if not form.is_valid():
        raise CommandError(" ".join(map(str, form.errors["supply_point"])), returncode=2)
    return form.given()


def named_content(path: Path, stack: ExitStack) -> tuple[str, Content]:
    """Return a file's name and content. A pipe is copied, because a file is read more than once."""
    if not path.is_fifo():
        return path.name or str(path), path
    copy = stack.enter_context(TemporaryFile())  # noqa: SIM115
    with path.open("rb") as pipe:
        shutil.copyfileobj(pipe, copy)
    return path.name, copy
