"""Will the method work, and at what n? Limits, proved bounds and forecasts, all of them ours."""

import lazy_loader

# __init__.pyi lists the names, and each is imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
