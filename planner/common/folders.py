"""Where Towerhop finds its own files and keeps the user's."""

import os
import uuid
from pathlib import Path

import platformdirs

from planner.common.errors import InputError

_PACKAGE = Path(__file__).parents[1]
# A wheel carries app.py, pages/ and assets/ inside the package; a checkout has them beside it.
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
ASSETS_FOLDER = APP_FOLDER / "assets"


def home_folder(*parts: str) -> Path:
    """Return a folder under TOWERHOP_HOME, made if need be."""
    home = os.environ.get("TOWERHOP_HOME") or platformdirs.user_data_dir("towerhop", False)
    return make_folder(Path(home, *parts).expanduser().absolute(), "Set TOWERHOP_HOME to")


def make_folder(folder: Path, remedy: str = "Choose") -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot create {folder} ({error.strerror}). {remedy} a folder that you may write to."
        ) from error
    return folder


def read_file(path: str | Path, limit_mb: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            content = file.read(limit_mb * 2**20 + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}). Check the path.") from error
    if len(content) > limit_mb * 2**20:
        raise InputError(f"{path} is larger than {limit_mb} MB. Cut it down to this job.")
    return content


def write_file(path: str | Path, content: bytes) -> None:
    """Write all of the file or none of it, so that a failure leaves an older one whole."""
    target = Path(path)
    draft = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        if target.is_char_device() or target.is_fifo():
            target.write_bytes(content)
            return
        try:
            draft.write_bytes(content)
            draft.replace(target.resolve())
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {path} ({error.strerror}). Choose a file in a folder you may write to."
        ) from error
