import pytest

from moietygraph import EXAMPLES, Database
from tests.builders import write_rxn

AWKWARD = '=cmd|<b>&"β"'


@pytest.fixture(scope="package")
def database(tmp_path_factory):
    """The examples, and a network whose names could be taken for something other than text."""
    folder = tmp_path_factory.mktemp("exports")
    write_rxn(
        folder / "awkward", "@flip it", f"{AWKWARD} -> $$$$", "[H:1][C:2]#[N:3]>>[C-:2]#[N+:3][H:1]"
    )
    with Database(folder / "moiety.db") as opened:
        opened.run(EXAMPLES["aconitase"], pairing="as-mapped")
        opened.run(EXAMPLES["glycolysis"])
        opened.run(folder / "awkward")
        yield opened
