"""Sizes past which input is refused at once. Each is far above what real networks hold."""

ATOMS_PER_MOLECULE = 10_000
ATOMS_PER_REACTION = 200_000
COEFFICIENT = 1_000
MOLECULES_PER_REACTION = 5_000
FILE_BYTES = 2**30
"""One file, or one member of an archive, unpacked."""
ARCHIVE_BYTES = 4 * 2**30
"""All that one archive holds, unpacked."""
ARCHIVE_MEMBERS = 1_000_000
ARCHIVE_DEPTH = 6
"""Layers of packing: a .tar.gz is two."""
