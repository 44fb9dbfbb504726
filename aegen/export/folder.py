"""Writing an export without losing anyone's work.

Each file ends with a checksum of the rest, which tells an untouched file from any other.
"""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path

from aegen.errors import InputError
from aegen.files import write_atomically

_COMMENTS = {".c": "/* {} */", ".h": "/* {} */", ".md": "<!-- {} -->"}


def stamped(name: str, text: str) -> bytes:
    return _stamped(name, text.encode() + b"\n")


def write_folder(folder: object, files: Mapping[str, bytes], force: bool) -> Path:
    """Write all the files, or none if one that is in the way may not be replaced."""
    name = os.fspath(folder) if isinstance(folder, str | os.PathLike) else None
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"the folder of an export must be a path, not {folder!r}")
    root = Path(name)
    try:
        if os.path.lexists(root) and not root.is_dir():
            raise InputError(f"cannot export to {root}: it is not a folder")
        present = [root / file for file in files if os.path.lexists(root / file)]
        for path in present:
            if not path.is_file() or not os.access(path, os.W_OK):
                raise InputError(f"cannot write {path}: it is read-only, or not a file")
        if not force and (foreign := [path.name for path in present if not _is_ours(path)]):
            raise InputError(
                f"will not overwrite {', '.join(foreign)} in {root}: aegen did not write "
                "this, or it has been edited since; choose another folder, or use --force"
            )
        root.mkdir(parents=True, exist_ok=True)
        for file, data in files.items():
            # An unchanged file keeps its date, so that nothing is rebuilt.
            if root / file not in present or (root / file).read_bytes() != data:
                write_atomically(root / file, data)
    except OSError as error:
        raise InputError(f"cannot export to {root}: {error.strerror or error}") from error
    return root


def _stamped(name: str, body: bytes) -> bytes:
    stamp = f"Written by aegen export. Checksum {hashlib.sha256(body).hexdigest()[:16]}"
    return body + _COMMENTS.get(Path(name).suffix, "# {}").format(stamp).encode() + b"\n"


def _is_ours(path: Path) -> bool:
    data = path.read_bytes()
    return data == _stamped(path.name, data[: data.rfind(b"\n", 0, -1) + 1])
