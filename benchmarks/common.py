"""The test data, its independent checkers, and Markdown tables."""

import os
import runpy
import sys
from functools import cache
from pathlib import Path


def data_folder():
    if not os.environ.get("TOWERHOP_TEST_DATA"):
        sys.exit("Set TOWERHOP_TEST_DATA to the folder that holds cases/, osm/ and tools/.")
    return Path(os.environ["TOWERHOP_TEST_DATA"])


@cache
def tool(name):
    sys.path.append(str(data_folder() / "tools"))  # they import one another
    return runpy.run_path(str(data_folder() / "tools" / f"{name}.py"))


def table(*headers):
    print()
    row(*headers)
    row(*["---"] * len(headers))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
