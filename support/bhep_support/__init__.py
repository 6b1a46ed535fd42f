"""What the other three packages share and none of them owns. Nothing here is public.

It imports none of them, and nothing heavy, so that the derivations can run, and rewrite the
library's formulas, while the library itself is broken.
"""

__version__ = "0.3.0"
