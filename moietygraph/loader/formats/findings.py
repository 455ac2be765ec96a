"""What reading gathers: reactions, problems, and remarks that become one notice each."""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum

from moietygraph.phrases import some
from moietygraph.records.reactions import Problem, Reaction


class Remark(Enum):
    """Something done to the input that the user should know of. ``{}`` lists where."""

    STRAY = "Ignored files that hold no reactions: {}."
    CODE_PAGE = (
        "Read as Windows-1252, since they are not UTF-8: {}. If names look wrong, give --encoding."
    )
    AGENTS = "Agents (molecules between the arrows) were ignored in {}."
    MOLECULE_RECORDS = "Ignored the records that are molecules, not reactions, in {}."
    RING_HYDROGEN = (
        "An aromatic ring had no Kekulé form until a hydrogen was put on a ring nitrogen, "
        "so its tautomer is a guess, in {}."
    )
    ABBREVIATIONS = (
        "Atom aliases and polymer brackets were ignored, and each atom counts once, as the element "
        "that is drawn, in {}."
    )
    COLUMNS = (
        "Columns were told by their content: {}. "
        "To choose others, give --smiles-column, --id-column or --equation-column."
    )
    REVERSED = "The equation's sides are the other way round from the molecules in {}."
    BY_ORDER = "Only their order says which molecule is which for {}. To be sure, give --species."
    UNNAMED = (
        "Some molecules have no name, unlike the rest, and are named by formula: {}. "
        "To name them, give --species."
    )
    NAMELESS = (
        "No molecule has a name, so species are named by formula and structure: {}. "
        "To name them, give --species."
    )
    UNUSED_SPECIES = "No molecule matches these ids of the species table: {}."
    DUPLICATES = "Identical copies of a mapping were read once: {}."
    VARIANTS = "Several mappings share an id, and all are included (as ID#2 and so on): {}."


@dataclass
class Findings:
    """Grows as files are read. A participant's species is still its title, if it has one."""

    reactions: list[Reaction] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    _remarks: dict[Remark, set[str]] = field(default_factory=lambda: defaultdict(set))

    def remark(self, remark: Remark, where: str) -> None:
        """Note that `remark` applies to a file, reaction or species."""
        self._remarks[remark].add(where)

    def notices(self) -> list[str]:
        """Write one notice per kind of remark."""
        return [
            remark.value.format(some(sorted(self._remarks[remark])))
            for remark in Remark
            if remark in self._remarks
        ]
