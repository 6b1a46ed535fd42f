"""BHEP tests of multivariate normality, their null distributions and their cumulants.

The public names are those of ``__init__.pyi``; modules are private. Each name loads on first use,
so that `bhep --help` answers at once.
"""

import lazy_loader

from bhep_support import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
