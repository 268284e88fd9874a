"""Keep the import paths of earlier releases, such as `core.distributions`, working."""

import sys
from importlib import import_module

# Each folder, with its modules that a release had directly in `core` and that hold released names.
_MOVED_INTO = {
    "paper": ("changepoint", "distributions", "families", "inference", "lrt"),
    "monitor": ("dependence", "diagnosis", "logging_faults"),
    "proof": ("assurance", "baines"),
    "reporting": ("analysis", "report"),
    "wheel": ("fair", "layouts"),
    "numerics": ("state",),
}


def add_released_paths() -> None:
    """Give each moved module its old name as a second one, as `os` does for `os.path`."""
    for folder, names in _MOVED_INTO.items():
        for name in names:
            module = import_module(f"core.{folder}.{name}")
            sys.modules[f"core.{name}"] = module
            setattr(sys.modules["core"], name, module)
