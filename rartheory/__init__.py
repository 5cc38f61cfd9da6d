"""Theorem checks, certified solvers and property tests for regularization after retention."""

import lazy_loader

from rartheory import wiring

# Importing any submodule runs this first, so a result can print in any process that holds one.
wiring.connect()

# __init__.pyi lists the names, and each is imported on first use.
__getattr__, _, _names = lazy_loader.attach_stub(__name__, __file__)

# These are attributes, but `from rartheory import *` must not shadow a user's `io` or `models`.
_LAYERS = {"certificates", "conditions", "experiments", "io", "models", "outlook"}
_LAYERS |= {"regressors", "reports", "solvers"}
__all__ = [name for name in _names if name not in _LAYERS]


def __dir__() -> list[str]:
    return list(__all__)
