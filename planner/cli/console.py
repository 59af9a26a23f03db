"""Results go to a file or standard output; progress and notices go to standard error."""

import re
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from planner.common.errors import InputError
from planner.common.progress import Progress


def tell(lines: Iterable[str]) -> None:
    for line in lines:
        print(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", line), file=sys.stderr)


def check_writable(output: Path | None) -> None:
    """Say so before a long search, not after it."""
    if output and (output.is_dir() or not output.absolute().parent.is_dir()):
        raise InputError(f"Cannot write {output}. Name a file in a folder that exists.")


def deliver(content: bytes, output: Path | None) -> None:
    from planner.common.folders import write_file

    if output is None or str(output) == "-":
        sys.stdout.buffer.write(content)
        sys.stdout.flush()
    else:
        write_file(output, content)


@contextmanager
def watched() -> Iterator[Progress]:
    """Show the progress of the work inside. Ctrl-C stops it, and a second one abandons it."""
    progress, ended = Progress(), threading.Event()

    def interrupt(*_: object) -> None:
        progress.stop()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    display = threading.Thread(target=_display, args=(progress, ended), daemon=True)
    earlier_handler = signal.signal(signal.SIGINT, interrupt)
    display.start()
    try:
        yield progress
    finally:
        ended.set()
        display.join()
        signal.signal(signal.SIGINT, earlier_handler)


def _display(progress: Progress, ended: threading.Event) -> None:
    if not sys.stderr.isatty():
        shown = "Starting"
        while not ended.wait(0.25):
            # A log gets a line for each stage, not for each new figure.
            if (stage := re.split(r"[:(\d]", progress.message)[0].strip()) != shown:
                shown = stage
                tell([progress.message])
        return
    import rich.console
    import rich.progress as bars

    columns = (
        bars.SpinnerColumn(),
        bars.BarColumn(20),
        bars.TextColumn("{task.description}", markup=False),
    )
    with bars.Progress(*columns, console=rich.console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=1.001)
        while not ended.wait(0.1):
            bar.update(task, description=progress.message, completed=progress.share)
