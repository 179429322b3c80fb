"""Size-structured fish communities: describe one once, and ask it anything.

The public interface is the names in `__init__.pyi`, and the modules `mortality`, `plots` and `testing`.
Each is imported on first use, so that the command line starts quickly.
"""

import lazy_loader

from fishcomm.support.version import VERSION

__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
