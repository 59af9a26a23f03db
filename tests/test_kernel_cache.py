"""Compiled kernels are cached under a key that covers every constant which they freeze."""

import re
import shutil
from pathlib import Path

import planner
from planner.common.compiled import source_key


def test_the_key_changes_with_a_frozen_constant_and_not_with_a_screen(tmp_path):
    package = tmp_path / "planner"
    shutil.copytree(
        Path(planner.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    key = source_key(package)
    with (package / "ui" / "frame.py").open("a", encoding="utf-8") as screen:
        screen.write("WIDTH = 1\n")
    assert source_key(package) == key
    definition = re.compile(r"^(PAD_SPACING_S\b[^=\n]*= )", re.MULTILINE)
    (module,) = (p for p in package.rglob("*.py") if definition.search(p.read_text("utf-8")))
    module.write_text(definition.sub(r"\g<1>1 + ", module.read_text("utf-8")), "utf-8")
    assert source_key(package) != key
