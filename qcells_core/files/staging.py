"""Outputs are written in a hidden folder beside their place, and moved there once all are complete."""

from __future__ import annotations

import contextlib
import errno
import filecmp
import hashlib
import os
import secrets
import shutil
import signal
import stat
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import TracebackType
from typing import TypeVar

from ..errors import Cancelled, QCellsError
from ..paths import expanded, resolved, same_file
from ..tables.files import legible
from .formats import STYLED_BESIDE, TABLES, PathLike, companions, extension_of, style_path
from .locks import folder_lock, is_open, is_run_locked, run_lock
from .records import records_beside
from .swapping import Move, swap

_T = TypeVar("_T")
_PREFIX = ".qcells-partial-"
_PROBE_BYTES = 1 << 16
_BLOCK_BYTES = 1 << 20
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
_NOT_ALLOWED = (errno.EACCES, errno.EPERM, errno.EROFS)
_SHAPEFILE_DATA = (".shx", ".dbf")


def check_output(
    path: PathLike, *, overwrite: bool, inputs: Iterable[PathLike] = (), may_be_open: bool = False
) -> None:
    """Refuse, before any long work, an output that could not or should not be written.

    ``may_be_open`` is for a caller that changes the file in place, or that has it open itself and calls
    ``check_closed`` once it has let go.
    """
    path = expanded(path)
    try:
        _check_spelling(path)
        with folder_lock(resolved(path).parent):
            _check_place(path)
            if any(is_part_of(split_source(source)[0], path) for source in inputs):
                raise QCellsError(f"{path} would replace its own input. Give the output another name.")
            if not overwrite:
                _check_free(path)
            if not may_be_open:
                check_closed(path)
    except OSError as error:
        # Windows has no error of its own for either fault.
        if sys.platform == "win32" and error.errno in (errno.EINVAL, errno.ENOENT):
            raise QCellsError(
                f'The path {path} is too long for this disk, or has a sign that it forbids (< > " | ? *). '
                "Give a shorter or plainer one."
            ) from error
        raise write_failure(path, error) from error


def check_closed(path: PathLike) -> None:
    """Refuse an output that Windows would not let us replace, because one of its files is open."""
    path = resolved(path)
    style = style_path(path)
    styles = [style, style.with_suffix(".qmd")] if extension_of(path) in STYLED_BESIDE else []
    with folder_lock(path.parent):
        for file in [path, *companions(path), *styles]:
            if is_open(file):
                raise QCellsError(
                    f"{file} is open in another program, or protected, so it cannot be replaced. "
                    "Close it there, or give the output another name."
                )


@contextlib.contextmanager
def output_folder(folder: PathLike) -> Iterator[Path]:
    """The folder, made if need be, and taken away again if it stays empty."""
    place = expanded(folder)
    new = [each for each in (place, *place.parents) if not os.path.exists(each)]
    if not new and not os.path.isdir(place):
        raise QCellsError(f"{place} is a file, and the output is a folder. Give another name.")
    try:
        place.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_failure(place, error) from error
    try:
        yield place
    finally:
        for each in new:
            with contextlib.suppress(OSError):
                each.rmdir()


def split_source(source: PathLike) -> tuple[Path, str | None]:
    """The file and the layer of an input, which QGIS spells ``file|layername=layer``."""
    text = os.fspath(source)
    if os.path.exists(text):
        return Path(text), None
    file, *options = text.split("|")
    layers = [option.partition("=")[2] for option in options if option.startswith("layername=")]
    return expanded(file), layers[0] if layers else None


def is_part_of(source: Path, output: Path) -> bool:
    """Whether writing ``output`` replaces the file ``source``, under whatever name or link."""
    return any(same_file(part, source) for part in [output, *companions(output)])


def write_failure(path: PathLike, cause: BaseException | str) -> QCellsError:
    """The error for an output that the system or a library failed to write."""
    code = getattr(cause, "errno", None)
    if code in _NO_ROOM:
        reason = "the disk is full. Free some space, or write to another disk."
    elif code == errno.EFBIG:
        reason = "the file is larger than this disk or account allows. Write to another disk."
    elif code == errno.ENAMETOOLONG:
        reason = (
            "the name or the whole path is too long for this disk, counting the endings of the files that "
            "go with it. Give a shorter one."
        )
    elif code in _NOT_ALLOWED:
        reason = (
            "the folder or file is read-only, or open in another program. "
            "Close it there, or write to another folder."
        )
    else:
        detail = str(getattr(cause, "strerror", None) or cause).rstrip(". ")
        reason = f"{detail}. Check the name and the free space, or write to another folder."
    return QCellsError(f"Could not write {path}: {reason} Nothing was replaced.")


def _check_spelling(path: Path) -> None:
    if (shown := legible(str(path.absolute()))) != str(path.absolute()):
        raise QCellsError(
            f"The path {shown} has letters that this system's locale cannot spell. Give a plainer one, or "
            "use a UTF-8 locale."
        )
    if "\0" in shown:
        raise QCellsError(f"The path {shown!r} holds a null character. Give a plainer one.")


def _check_place(path: Path) -> None:
    if path.is_dir():
        raise QCellsError(f"{path} is a folder. Give the name of a file.")
    if not path.parent.is_dir():
        raise QCellsError(f"The folder {path.parent} does not exist. Create it, or write to another.")
    if path.exists() and not path.is_file():
        raise QCellsError(f"{path} is a device or a pipe. Give the name of a file.")
    with Staging() as trial:
        staged = trial.path(path)
        longest = max([staged, *companions(staged)], key=lambda file: len(file.name))
        longest.touch()
        longest.unlink()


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
    (folder / "probe").write_bytes(bytes(_PROBE_BYTES))


class Staging:
    """The outputs of one run. They all take their place if the ``with`` block ends well, else none does."""

    def __init__(self) -> None:
        self._outputs: list[Path] = []
        self._folders: dict[Path, Path] = {}
        self._locks = contextlib.ExitStack()
        self._checks: list[Callable[[], object]] = []
        self._revisions: dict[Path, tuple[bytes, list[Callable[[], object]]]] = {}
        self._keep_folders = False

    def __enter__(self) -> Staging:
        return self

    def path(self, final: PathLike) -> Path:
        """Where to write ``final`` for now. It keeps its name, and files written beside it move with it."""
        final = resolved(final)
        if final not in self._outputs:
            self._outputs.append(final)
        return self._staged(final)

    def revise(self, final: PathLike, stage: Callable[[], _T]) -> _T:
        """Call ``stage``, which stages a file that keeps some of what ``final`` holds, if that exists.

        Should another run make or change ``final`` meanwhile, the staged file is dropped and ``stage`` is
        called again just before the swap, so that the work of both runs is kept.
        """
        final = resolved(final)
        if final not in self._revisions:
            self._revisions[final] = (_digest(final), [])
        self._revisions[final][1].append(stage)
        return stage()

    def recheck(self, check: Callable[[], object]) -> None:
        """Call ``check`` just before the swap, when no other run can take the place any more."""
        self._checks.append(check)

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
            with _signals_deferred():
                self._locks.close()
                if not self._keep_folders:
                    for folder in self._folders.values():
                        _remove(folder)

    def _staged(self, final: Path) -> Path:
        if final.parent not in self._folders:
            with folder_lock(final.parent):
                _remove_leftovers(final.parent)
                # Not mkdtemp: on Windows its folder is private, and the files would stay so after moving out.
                folder = final.with_name(_PREFIX + secrets.token_hex(6))
                folder.mkdir()
                self._folders[final.parent] = folder
                self._locks.enter_context(run_lock(folder / "lock"))
                (folder / "new").mkdir()
        return self._folders[final.parent] / "new" / final.name

    def _commit(self) -> None:
        self._flush()  # The slow part, for which no other run need wait.
        with folder_lock(*self._folders):
            for check in self._checks:
                check()
            for final, (digest, stages) in list(self._revisions.items()):
                if _digest(final) != digest:
                    self._staged(final).unlink(missing_ok=True)
                    for stage in list(stages):
                        stage()
                    self._flush()
            with _signals_deferred():
                self._swap()

    def _new_files(self) -> dict[Path, Path]:
        """Each staged file, by its place."""
        return {
            place / file.name: file
            for place, folder in self._folders.items()
            for file in sorted((folder / "new").iterdir())
        }

    def _flush(self) -> None:
        for file in self._new_files().values():
            with file.open("rb+") as stream:
                os.fsync(stream.fileno())

    def _swap(self) -> None:
        new = self._new_files()
        stale = [file for final in self._outputs if final in new for file in companions(final)]
        # Where letter case is ignored, a stale NAME.DBF is the file that the new name.dbf replaces.
        spellings = {str(final).casefold(): final for final in new}
        stale = [file for file in stale if not same_file(file, spellings.get(str(file).casefold(), Path()))]
        for folder in self._folders.values():
            (folder / "old").mkdir()
        moves = [
            Move(final, new.get(final), self._folders[final.parent] / "old" / final.name)
            for final in dict.fromkeys([*new, *stale])
        ]
        try:
            swap(moves)
        except QCellsError:
            self._keep_folders = True
            raise
        for folder in self._folders.values():
            with contextlib.suppress(OSError):
                (folder / "new").rmdir()  # Tells a later run that the old files may go.


def _digest(file: Path) -> bytes:
    """What a file holds, with SQLite's log beside it. Times and sizes are too coarse to show a change."""
    digest = hashlib.sha256()
    with folder_lock(file.parent):
        for part in (str(file), f"{file}-wal"):
            if not os.path.isfile(part):
                continue
            with open(part, "rb") as stream:
                while block := stream.read(_BLOCK_BYTES):
                    digest.update(block)
    return digest.digest()


def _remove_leftovers(place: Path) -> None:
    """Remove what earlier runs left here, because they were killed or a file was still open."""
    for folder in place.glob(_PREFIX + "*"):
        with contextlib.suppress(OSError):
            if folder.is_dir() and not is_run_locked(folder / "lock") and not _holds_last_copy(folder):
                _remove(folder)


def _holds_last_copy(folder: Path) -> bool:
    """Whether a swap stopped halfway, with an old file that is not also in its place."""
    return (folder / "new").is_dir() and not all(
        (folder.parent / old.name).is_file() and filecmp.cmp(old, folder.parent / old.name, shallow=False)
        for old in folder.glob("old/*")
    )


def _remove(folder: Path) -> None:
    if sys.platform == "win32":  # It keeps a file that is marked read-only.
        with contextlib.suppress(OSError):
            for file in folder.glob("*/*"):
                file.chmod(stat.S_IWRITE)
    shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def _signals_deferred() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM until the block ends, by replacing the process's handlers meanwhile."""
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
