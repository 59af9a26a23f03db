"""Plan how a van and the UAV it carries inspect transmission towers.

The names in `__all__` are public and kept for good. All else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from planner.common.errors import InputError

if TYPE_CHECKING:
    from planner.api import Search, Settings, export, load_plan, load_site, make_plan

__all__ = ["InputError", "Search", "Settings", "export", "load_plan", "load_site", "make_plan"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `towerhop --help` does not wait for NumPy."""
    if name in __all__:
        return getattr(import_module("planner.api"), name)
    raise AttributeError(f"module 'planner' has no attribute '{name}'")
