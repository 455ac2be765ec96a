"""Read sources into one library of mapped reactions."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from moietygraph.errors import InputError
from moietygraph.loader.formats import v2000
from moietygraph.loader.options import LoadOptions
from moietygraph.records.reactions import Molecule, Participant, Problem, Reaction


@dataclass(frozen=True)
class Library:
    """Reactions as their files give them, with species named. It serves any number of models."""

    reactions: list[Reaction]
    problems: list[Problem]
    notices: list[str]
    sources: list[str]


def read_library(sources: Sequence[str | Path], options: LoadOptions) -> Library:
    """Read files and folders of V2000 RXN files."""
    known: dict[bytes, Molecule | None] = {}
    reactions, problems = [], []
    for source in map(Path, sources):
        if not source.exists():
            raise InputError(f"{source} does not exist. Check the path.")
        for path in sorted(source.glob("*.rxn")) if source.is_dir() else [source]:
            head, *blocks = path.read_text(errors="replace").split("$MOL\n")
            lines = head.splitlines()
            copies = []
            for block in blocks:
                title, _, _, table = block.split("\n", 3)
                drawing, maps = v2000.split_maps(table.rstrip() + "\n")
                if drawing not in known:
                    known[drawing] = v2000.read_plain(drawing, "\n\n\n" + drawing.decode())
                if molecule := known[drawing]:
                    copies.append(Participant(title.strip(), molecule, maps))
            if len(copies) < len(blocks):
                problems.append(Problem(path.stem, str(path), "unreadable", "not plain V2000"))
                continue
            left = int(lines[4][:3])
            sides = tuple(copies[:left]), tuple(copies[left:])
            reactions.append(Reaction(path.stem, *sides, f"{path}:1", lines[3].strip()))
    return Library(reactions, problems, [], [str(source) for source in sources])
