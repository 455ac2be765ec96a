"""Find model files, tell their formats apart and name their networks."""

import bz2
import codecs
import gzip
import io
import lzma
import math
import os
import re
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from moietygraph.errors import InputError
from moietygraph.loader import limits
from moietygraph.loader.models import cobrapy
from moietygraph.loader.models.model import Model
from moietygraph.phrases import counted, some
from moietygraph.progress import track

if TYPE_CHECKING:
    import cobra

_SUFFIX = re.compile(r"\.(xml|sbml|json|mat)(\.(gz|bz2|xz))?$", re.IGNORECASE)
_FORMATS = "SBML (.xml, .sbml), COBRA JSON (.json) or a COBRA Toolbox .mat file"
_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DECLARED_ENCODING = re.compile(r"""\A(<\?xml[^>]*?encoding=["'])([\w.-]+)""")


def read_models(models: Sequence["str | Path | cobra.Model"]) -> list[Model]:
    """Read COBRA models, and give each a name that no other of them has.

    Parameters
    ----------
    models : sequence of path or cobra.Model
        SBML, COBRA JSON or .mat files, compressed or not; folders of them; or models in memory.

    Raises
    ------
    InputError
        If a path is missing, a folder holds no model, or a model cannot be read.
    """
    entries: list[tuple[Any, tuple[str, ...]]] = []
    for given in models:
        entries += _files(Path(given)) if isinstance(given, str | os.PathLike) else [(given, ())]
    found = []
    for entry, notices in track(entries, "Reading models"):
        for model in _read_file(entry) if isinstance(entry, Path) else [_read_object(entry)]:
            _require_sound(model)
            found.append(replace(model, notices=notices))
    return _named_apart(found)


def _files(path: Path) -> list[tuple[Path, tuple[str, ...]]]:
    """List a path's model files. The first carries the notice about a folder's other files."""
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long.)
        return [(path, ())]
    files, strays = [], []
    for file in sorted(file for file in path.rglob("*") if not file.is_dir()):
        inner = file.relative_to(path)
        if _SUFFIX.search(file.name) and not any(part.startswith(".") for part in inner.parts):
            files.append(file)
        else:
            strays.append(inner)
    if not files:
        held = f"only {some(strays)}" if strays else "no files"
        raise InputError(f"{path} has no model in it: it holds {held}. A model is {_FORMATS}.")
    notice = f"Passed over {counted(len(strays), 'file')} in {path} as no model: {some(strays)}."
    return [(file, (notice,) if strays and file is files[0] else ()) for file in files]


def _read_object(model: Any) -> Model:
    if not all(hasattr(model, part) for part in ("metabolites", "reactions", "groups")):
        raise InputError(f"A model is a path or a cobra.Model, not {type(model).__name__}.")
    name = str(model.id or model.name or "model")
    return cobrapy.from_cobra(model, name, f"cobra.Model {name!r}")


def _read_file(path: Path) -> list[Model]:
    content, source = _content(path), str(path)
    name = _SUFFIX.sub("", path.name) if _SUFFIX.search(path.name) else path.stem
    if content.startswith(b"MATLAB"):
        from moietygraph.loader.models.matlab import read_matlab

        return read_matlab(content, name, source)
    text = _decoded(content).lstrip()
    if text.startswith("<"):
        return [cobrapy.read_sbml(_DECLARED_ENCODING.sub(r"\1UTF-8", text), name, source)]
    if text.startswith("{"):
        return [cobrapy.read_json(text, name, source)]
    raise InputError(f"{source} is {'not a model' if text else 'empty'}. Give {_FORMATS}.")


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = _bounded(file, path)
        for signature, unpack in _UNPACKERS.items():
            if content.startswith(signature):
                return _bounded(unpack(io.BytesIO(content)), path)
    except FileNotFoundError:
        raise InputError(f"The model {path} does not exist. Check the path.") from None
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
        raise InputError(
            f"The model {path} cannot be read: {getattr(error, 'strerror', None) or error}. "
            "Check that the file is whole, and yours to read."
        ) from error
    return content


def _bounded(file: io.BufferedIOBase, path: Path) -> bytes:
    content = io.BytesIO()
    while block := file.read(2**22):
        content.write(block)
        if content.tell() > limits.FILE_BYTES:
            raise InputError(
                f"{path} holds more than {limits.FILE_BYTES:,} bytes, the limit for one file. "
                "Check that it is a model."
            )
    return content.getvalue()


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    declared = _DECLARED_ENCODING.match(content[:200].decode("latin-1"))
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        try:
            return content.decode(declared[2] if declared else "cp1252")
        except (LookupError, UnicodeError):
            return content.decode("latin-1")


def _require_sound(model: Model) -> None:
    if not model.reactions:
        raise InputError(f"{model.source} has no reactions. Check that it is the model you meant.")
    for reaction in model.reactions.values():
        if not all(map(math.isfinite, reaction.stoichiometry.values())):
            raise InputError(
                f"{model.source}: reaction {reaction.id} has a coefficient that is not a number. "
                "Mend it in the model."
            )


def _named_apart(models: list[Model]) -> list[Model]:
    """Tell models of one name apart by format, or else by folder, or else by a number."""
    names = [model.name for model in models]
    for label in (_format_label, lambda model: Path(model.source).parent.name):
        labels = list(map(label, models))
        kinds = Counter(name for name, _ in set(zip(names, labels, strict=True)))
        names = [
            f"{name}-{text}" if kinds[name] > 1 and text else name
            for name, text in zip(names, labels, strict=True)
        ]
    named: dict[str, Model] = {}
    for model, name in zip(models, names, strict=True):
        free, number = name, 1
        while free in named or (number > 1 and free in names):
            number += 1
            free = f"{name}-{number}"
        named[free] = replace(model, name=free)
    return list(named.values())


def _format_label(model: Model) -> str:
    suffix = _SUFFIX.search(model.source)
    return suffix[1].lower() if suffix else ""
