"""A progress bar for commands."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int], None]]:
    """Show a progress bar, and give the function that sets its percentage. It is drawn only if stderr is a terminal."""
    if not sys.stderr.isatty():
        yield lambda percent: None
        return
    from rich.console import Console  # Only here, because it slows every command's start.
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(escape(label), total=100)
        yield lambda percent: bar.update(task, completed=percent)
