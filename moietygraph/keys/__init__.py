"""The keys of the nodes that networks share. They are part of the stored format: never change one.

A key is computed by integer arithmetic here alone, so that no library's release can shift it.
"""

from moietygraph.keys.compound import compounds
from moietygraph.keys.reaction_centre import centres
from moietygraph.keys.substructure import substructures

__all__ = ["centres", "compounds", "substructures"]
