"""Outputs are written in a hidden folder beside their place, and moved there once all are complete."""

from __future__ import annotations

import contextlib
import errno
import os
import secrets
import shutil
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import TracebackType

from ..errors import Cancelled, QCellsError
from ..tables.files import legible
from .formats import STYLED_BESIDE, TABLES, PathLike, companions, extension_of, style_path
from .records import records_beside

if sys.platform != "win32":
    import fcntl

_PREFIX = ".qcells-partial-"
_PROBE_BYTES = 1 << 16
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
_NOT_ALLOWED = (errno.EACCES, errno.EPERM, errno.EROFS)
_SHAPEFILE_DATA = (".shx", ".dbf")


def check_output(path: PathLike, *, overwrite: bool, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any long work, an output that could not or should not be written."""
    path = Path(path).expanduser()
    try:
        _check_place(path)
        for source in inputs:
            if is_part_of(split_source(source)[0], path):
                raise QCellsError(f"{path} would replace its own input. Give the output another name.")
        if not overwrite:
            _check_free(path)
    except OSError as error:
        raise write_failure(path, error) from error


def split_source(source: PathLike) -> tuple[Path, str | None]:
    """The file and the layer of an input, which QGIS spells ``file|layername=layer``."""
    text = os.fspath(source)
    if os.path.exists(text):
        return Path(text), None
    file, *options = text.split("|")
    layers = [option.partition("=")[2] for option in options if option.startswith("layername=")]
    return Path(file).expanduser(), layers[0] if layers else None


def is_part_of(source: Path, output: Path) -> bool:
    """Whether writing ``output`` replaces the file ``source``, under whatever name or link."""
    return os.path.exists(source) and any(
        os.path.exists(part) and os.path.samefile(part, source) for part in [output, *companions(output)]
    )


def write_failure(path: PathLike, cause: BaseException | str) -> QCellsError:
    """The error for an output that the system or a library failed to write."""
    code = getattr(cause, "errno", None)
    if code in _NO_ROOM:
        reason = "the disk is full. Free some space, or write to another disk."
    elif code == errno.EFBIG:
        reason = "the file is larger than this disk or account allows. Write to another disk."
    elif code in _NOT_ALLOWED:
        reason = (
            "the folder or file is read-only, or open in another program. "
            "Close it there, or write to another folder."
        )
    else:
        detail = str(getattr(cause, "strerror", None) or cause).rstrip(". ")
        reason = f"{detail}. Check the name and the free space, or write to another folder."
    return QCellsError(f"Could not write {path}: {reason} Nothing was replaced.")


def _check_place(path: Path) -> None:
    if (shown := legible(str(path.absolute()))) != str(path.absolute()):
        raise QCellsError(
            f"The path {shown} has letters that this system's locale cannot spell. Give a plainer one, or "
            "use a UTF-8 locale."
        )
    if path.is_dir():
        raise QCellsError(f"{path} is a folder. Give the name of a file.")
    if not path.parent.is_dir():
        raise QCellsError(f"The folder {path.parent} does not exist. Create it, or write to another.")
    if path.exists() and not path.is_file():
        raise QCellsError(f"{path} is a device or a pipe. Give the name of a file.")
    _probe(path.resolve().parent)


def _check_free(path: Path) -> None:
    extension = extension_of(path)
    taken = [path]
    if extension == ".shp":
        taken += [path.with_suffix(part) for part in _SHAPEFILE_DATA]
    # A style of ours may be shared with an output in another format. Any other is somebody's work.
    if extension in STYLED_BESIDE and extension not in TABLES and not records_beside(path):
        taken.append(style_path(path))
    for file in taken:
        if file.exists():
            raise QCellsError(f"{file} exists. Give overwrite (--overwrite) to replace it, or another name.")


def _probe(folder: Path) -> None:
    """Raise the system's own error if the folder takes no more data. Its permissions alone do not tell."""
    file = folder / (_PREFIX + secrets.token_hex(6))
    try:
        file.write_bytes(bytes(_PROBE_BYTES))
    finally:
        with contextlib.suppress(OSError):
            file.unlink()


class Staging:
    """The outputs of one run. They all take their place if the ``with`` block ends well, else none does."""

    def __init__(self) -> None:
        self._outputs: list[Path] = []
        self._folders: dict[Path, Path] = {}
        self._locks = contextlib.ExitStack()

    def __enter__(self) -> Staging:
        return self

    def path(self, final: PathLike) -> Path:
        """Where to write ``final`` for now. It keeps its name, and files written beside it move with it."""
        final = Path(final).expanduser().resolve()
        if final not in self._outputs:
            self._outputs.append(final)
        if final.parent not in self._folders:
            _sweep(final.parent)
            # Not mkdtemp: on Windows its folder is private, and the files would stay so after moving out.
            folder = final.with_name(_PREFIX + secrets.token_hex(6))
            folder.mkdir()
            self._folders[final.parent] = folder
            lock = self._locks.enter_context((folder / "lock").open("wb"))
            if sys.platform != "win32":
                with contextlib.suppress(OSError):  # Some network disks have no locks.
                    fcntl.flock(lock, fcntl.LOCK_EX)
            (folder / "new").mkdir()
        return self._folders[final.parent] / "new" / final.name

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        try:
            if not self._outputs or isinstance(error, Cancelled) or not isinstance(error, Exception | None):
                return
            # GDAL reports a full disk in many ways, and sometimes not at all.
            for folder in self._folders.values():
                _probe(folder)
            if error is None:
                self._commit()
            elif isinstance(error, OSError) and error.errno in (*_NO_ROOM, *_NOT_ALLOWED, errno.EFBIG):
                raise error
        except OSError as failure:
            raise write_failure(", ".join(map(str, self._outputs)), failure) from failure
        finally:
            with _signals_held():
                self._locks.close()
                for folder in self._folders.values():
                    if not (folder / "old").exists():
                        shutil.rmtree(folder, ignore_errors=True)

    def _commit(self) -> None:
        moves: dict[Path, Path | None] = {}
        for final in self._outputs:
            if self.path(final).exists():
                moves.update({stale: None for stale in companions(final) if stale.is_file()})
        for place, folder in self._folders.items():
            for file in sorted((folder / "new").iterdir()):
                with file.open("rb+") as stream:
                    os.fsync(stream.fileno())
                moves[place / file.name] = file
        with _signals_held():
            self._swap(moves)

    def _swap(self, moves: dict[Path, Path | None]) -> None:
        """Put each new file in its place, or empty the place for None. Undo it all if one step fails."""
        done: list[tuple[Path, Path | None]] = []
        for folder in self._folders.values():
            (folder / "old").mkdir()
        try:
            # Removals come first: where letter case is ignored, a stale NAME.DBF is the new name.dbf.
            for final, new in sorted(moves.items(), key=lambda move: move[1] is not None):
                old = self._folders[final.parent] / "old" / final.name
                if final.is_file():
                    _set_aside(final, old, new)
                    done.append((final, old))
                if new is not None:
                    os.replace(new, final)
                    if not old.exists():
                        done.append((final, None))
        except OSError:
            for final, previous in reversed(done):
                if previous is None:
                    final.unlink()
                elif not (final.exists() and final.samefile(previous)):
                    os.replace(previous, final)
            self._drop_old()
            raise
        self._drop_old()

    def _drop_old(self) -> None:
        for folder in self._folders.values():
            shutil.rmtree(folder / "old", ignore_errors=True)


def _set_aside(final: Path, old: Path, new: Path | None) -> None:
    """Keep ``final`` as ``old``: by a link where it is to be replaced, so that its name is never vacant."""
    if new is not None:
        with contextlib.suppress(OSError):  # FAT disks have neither modes nor links.
            shutil.copymode(final, new)
            os.link(final, old)
            return
    os.replace(final, old)


def _sweep(place: Path) -> None:
    """Remove what killed runs left here. A live run holds its lock, and ``old`` may hold a last copy."""
    for folder in place.glob(_PREFIX + "*"):
        if (folder / "new").is_dir() and not (folder / "old").exists():
            with contextlib.suppress(OSError):
                if sys.platform == "win32":
                    (folder / "lock").unlink()
                else:
                    with (folder / "lock").open("rb+") as lock:
                        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                shutil.rmtree(folder)


@contextlib.contextmanager
def _signals_held() -> Iterator[None]:
    """Put off Ctrl-C and a polite kill until the block ends."""
    received: list[int] = []
    handlers = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            # None is a handler set outside Python, as in QGIS, which could not be put back.
            if signal.getsignal(number) is not None:
                handlers[number] = signal.signal(number, lambda caught, _: received.append(caught))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in received:
            signal.raise_signal(caught)
