"""RAR and RAR+ as scikit-learn estimators. Making one needs the ``sklearn`` extra."""

import importlib.util
from typing import TYPE_CHECKING

from rartheory.errors import MissingExtraError

if TYPE_CHECKING or importlib.util.find_spec("sklearn"):
    from rartheory.regressors.estimators import RARPlusRegressor, RARRegressor
else:
    # `from rartheory import *` must work without the extra.

    class RARRegressor:
        def __init__(self, *_: object, **__: object) -> None:
            raise MissingExtraError(type(self).__name__, "sklearn")

    class RARPlusRegressor(RARRegressor):
        pass


__all__ = ["RARPlusRegressor", "RARRegressor"]
