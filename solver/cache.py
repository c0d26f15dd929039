"""Where compiled code is kept."""

import hashlib
import os
import tempfile
from functools import cache
from pathlib import Path


def digest_of_sources(*folders: Path) -> str:
    digest = hashlib.sha256()
    for folder in folders:
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """The first writable place for compiled code. With none, each process compiles for itself.

    Its name is a digest of the solvers' sources, because numba's own key misses edits to callees in other files.
    """
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - this one never raises
    for root in filter(None, (os.environ.get("VADOSE_CACHE"), f"{home}/vadose")):
        folder = Path(root) / digest_of_sources(Path(__file__).parent)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def is_compiled(model: str) -> bool:
    """Whether this model has run here before. If not, its first run will pause to compile."""
    folder = cache_folder()
    return folder is not None and (folder / f"{model}.ready").exists()


def mark_compiled(model: str) -> None:
    if (folder := cache_folder()) and not is_compiled(model):
        (folder / f"{model}.ready").touch()
