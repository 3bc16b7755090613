"""The mathematics of PoisOPTRe_K(s, M): its data, exact evaluation and Pyomo formulations.

`__init__.pyi` lists the public names. They load on first use, and only the models need Pyomo.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
