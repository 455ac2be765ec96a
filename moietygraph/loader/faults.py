"""What is wrong with one reaction or file, from where it is found to where it is listed."""

from moietygraph.errors import InputError
from moietygraph.records.reactions import Problem

MAPPING_TOOLS = (
    "Reaction Decoder Tool and RXNMapper make atom mappings, and github.com/opencobra/ctf has "
    "them ready for VMH models"
)


class Fault(InputError):
    """Spoils one reaction or file; the rest of the input is still read.

    Parameters
    ----------
    message : str
        The fault and its remedy.
    cause : str
        The short word that `Problem.cause` takes.
    line : int
        How many lines below the start of the text being parsed it lies.
    """

    def __init__(self, message: str, cause: str = "unreadable", line: int = 0) -> None:
        super().__init__(message)
        self.cause = cause
        self.line = line

    def problem(self, reaction: str, source: str) -> Problem:
        """Attach the fault to the reaction that it spoils."""
        return Problem(reaction, source, self.cause, str(self))


def describe(problem: Problem) -> str:
    """Write a problem on one line, without its reaction's id."""
    where = f" ({problem.source})" if problem.source else ""
    return f"{problem.cause}: {problem.message}{where}"
