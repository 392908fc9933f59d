"""An event-sourced billing ledger for Japanese city-gas retailers. What is exported here is the public Python API.

The exports are listed in `gasledger.public`. They are imported on first use, so that `gasledger --help` need not wait.
"""

from importlib.util import find_spec as _find_spec
from typing import TYPE_CHECKING

# First, since the imports below would run a module that hides one of ours.
from gasledger import own_packages  # noqa: F401
from gasledger.importing import imported as _imported

if TYPE_CHECKING:
    from gasledger.public import *  # noqa: F403
else:

    def _import_exports() -> None:
        public = _imported("gasledger.public")
        globals().update({name: getattr(public, name) for name in ("__all__", *public.__all__)})

    def __getattr__(name: str) -> object:
        # `from gasledger import logs` asks here before it imports the module, and needs none of the exports.
        if name.isidentifier() and not _find_spec(f"gasledger.{name}"):
            _import_exports()
        if name not in globals():
            raise AttributeError(f"module 'gasledger' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        _import_exports()
        return list(globals())
