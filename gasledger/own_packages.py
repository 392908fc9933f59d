"""Checks, when it is imported, that no module of the user's hides one of the packages that come with gasledger.

It uses the standard library alone, and so its message is in English only. `migrations` is read by its path and never
imported, so a user's package of that name hides nothing.
"""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("ledger", "projections", "scheduler", "tariffs")


def _hider(name: str) -> str | None:
    """Return the file that `import name` would give in place of our package, without running it."""
    if name in sys.modules:
        found = getattr(sys.modules[name], "__file__", None) or repr(sys.modules[name])
    else:
        spec = find_spec(name)
        found = spec.origin if spec else None
    ours = Path(__file__).parents[1] / name
    return (
        found if found and ours.resolve() not in (Path(found).parent.resolve(), Path(found).resolve().parent) else None
    )


def _is_the_command() -> bool:
    program = sys.argv[0] if sys.argv else ""
    # While `python -m gasledger` imports the package, the program's name is "-m".
    if program == "-m":
        program = sys.orig_argv[-len(sys.argv)].removeprefix("-m")
    return Path(program).name in ("gasledger", "gasledger.exe")


def _check() -> None:
    for name in _PACKAGES:
        if file := _hider(name):
            cause = f"{file} hides gasledger's own package `{name}`; rename it, or take it off Python's path"
            if _is_the_command():
                sys.exit(f"error: {cause}")
            raise ImportError(cause, name=name, path=file)


_check()
