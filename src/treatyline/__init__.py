"""Close a reinsurer's quarter, and reserve, fit and price from Python.

The names in `__all__` are public. Every module is private.
"""

import importlib as _importlib
import typing as _typing

from treatyline.errors import FaultyInput, Refusal, WrongCall

__version__ = "0.1.0"
__all__ = [
    "Close",
    "FaultyInput",
    "Fit",
    "LossModel",
    "Projection",
    "Refusal",
    "WrongCall",
    "__version__",
    "fit_losses",
    "open_close",
    "price_layers",
    "project_triangle",
]

if _typing.TYPE_CHECKING:
    from treatyline.api.closes import Close, open_close
    from treatyline.api.fits import Fit, fit_losses
    from treatyline.api.prices import LossModel, price_layers
    from treatyline.api.triangles import Projection, project_triangle
else:
    # pandas and SciPy take seconds to import, which `treatyline --help` must not wait for.
    _MODULES = {
        **dict.fromkeys(("Close", "open_close"), "closes"),
        **dict.fromkeys(("Fit", "fit_losses"), "fits"),
        **dict.fromkeys(("LossModel", "price_layers"), "prices"),
        **dict.fromkeys(("Projection", "project_triangle"), "triangles"),
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'treatyline' has no attribute {name!r}")
        return getattr(_importlib.import_module(f"treatyline.api.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
