"""PedPy, imported so that it does not turn on INFO logging for the whole program."""

import logging

__all__ = ["pedpy"]

# PedPy calls `logging.basicConfig`, which does nothing while the root logger has a handler.
_placeholder = logging.NullHandler()
logging.root.addHandler(_placeholder)
try:
    import pedpy
finally:
    logging.root.removeHandler(_placeholder)
