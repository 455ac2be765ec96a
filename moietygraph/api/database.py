"""The one class through which everything is done."""

from moietygraph.api.analysing import Analysing
from moietygraph.api.exploring import Exploring
from moietygraph.api.exporting import Exporting
from moietygraph.api.picturing import Picturing
from moietygraph.api.relating import Relating
from moietygraph.api.reporting import Reporting


class Database(Analysing, Exploring, Reporting, Relating, Exporting, Picturing):
    """A graph database of metabolic networks and their moieties.

    Its methods pair with the commands of ``moiety``.

    Parameters
    ----------
    address : path or str, optional
        The file of an embedded database, or a ``bolt://`` or ``neo4j://`` address. By default
        ``MOIETY_DB``, or else ``moiety.db`` in the working folder.

    Examples
    --------
    >>> from moietygraph import EXAMPLES
    >>> with Database(getfixture("tmp_path") / "moiety.db") as database:
    ...     summary = database.run(EXAMPLES["aconitase"])
    >>> [moiety["formula"] for moiety in summary["moieties"]]
    ['C6H3O6', 'H2O']
    """
