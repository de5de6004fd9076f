"""Blocking and deadlock in queueing networks.

The names in `__init__.pyi` are the whole public interface. Each is imported when it is first used,
so a short program starts quickly. Everything in the submodules may change.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
