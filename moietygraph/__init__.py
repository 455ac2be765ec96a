"""Conserved and reacting moieties of metabolic networks, in a property graph.

What this module exports is the public API; the subpackages may change in any release.
"""

from moietygraph.api.database import Database
from moietygraph.api.loading import check
from moietygraph.errors import AnalysisError, DatabaseError, InputError, MoietyError, NotFoundError
from moietygraph.examples import EXAMPLES
from moietygraph.version import __version__

__all__ = [
    "EXAMPLES",
    "AnalysisError",
    "Database",
    "DatabaseError",
    "InputError",
    "MoietyError",
    "NotFoundError",
    "__version__",
    "check",
]
