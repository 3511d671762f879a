"""Turn a path, bytes or an open file into unpacked bytes that can be read twice, and tell their format."""

import bz2
import gzip
import io
import lzma
import os
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import PurePath
from typing import IO, Any

from explorer.reading import limits
from explorer.reading.phrases import names, quoted
from solver import InputError

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]

PLAIN_FILES = (io.BytesIO, io.BufferedReader, tempfile.SpooledTemporaryFile)
PIECE = 2**20
MOST_BYTES_IN_MEMORY = 2**25  # A larger copy goes to a temporary file.
MOST_LAYERS = 2

PACKED: dict[tuple[bytes, ...], Callable[[IO[bytes]], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d1AY" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ\0",): lzma.open,
}
FORMATS = {b"PK\x03\x04": "excel", b"\xd0\xcf\x11\xe0": "excel", b"PAR1\x15": "parquet", b"\x93NUMPY": "npy"}
DAMAGE = (OSError, EOFError, ValueError, NotImplementedError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
FOREIGN = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a Python pickle, which is never opened as it can run code",
    (b"PARE",): "an encrypted Parquet file",
    (b"%PDF",): "a PDF document",
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8"): "an image",
    (b"\x89HDF",): "an HDF5 file",
    (b"MATLAB 5", b"MATLAB 7"): "a MATLAB file",
    (b"ARROW1",): "a Feather file",
    (b"SQLite format",): "a SQLite database",
    (b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!"): "compressed in another way than gzip, bzip2, xz or zip",
}


def foreign(what: str) -> InputError:
    """The refusal of a format that is not read."""
    return InputError(f"The file is {what}. Save the table as CSV, .xlsx, Parquet or .npy.")


def name_of(source: Source) -> str:
    """The name of a file without its folder, or "data" if it has none."""
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return PurePath(path).name if isinstance(path, str | os.PathLike) else "data"


def size_of(file: IO[bytes]) -> int:
    """The length of a file, which is left at its start."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    return size


def start_of(file: IO[bytes], size: int) -> bytes:
    """The first bytes of a file, which is left at its start."""
    file.seek(0)
    start = file.read(size)
    file.seek(0)
    return start


@contextmanager
def opened(source: Source) -> Iterator[tuple[IO[bytes], str]]:
    """The unpacked file and its format: "text", "excel", "parquet" or "npy". Names play no part."""
    with ExitStack() as cleanup:
        file = rereadable(source, cleanup)
        size = size_of(file)
        limits.check_bytes(size)
        for _ in range(MOST_LAYERS + 1):
            try:
                inner = _unpacked(file, cleanup)
            except InputError:
                raise
            except DAMAGE as error:
                raise InputError("The compressed file is damaged or cut short. Copy or download it again.") from error
            if inner is None:
                yield file, _format(file)
                return
            file = inner
            limits.check_expansion(size, size_of(file))
        raise InputError("The file is compressed several times over. Unpack it first.")


def rereadable(source: Any, cleanup: ExitStack) -> IO[bytes]:
    """The source as an open file that is at its start and can go back there. A pipe is copied."""
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source)
    if isinstance(source, str | os.PathLike):
        source = cleanup.enter_context(_open_path(os.fsdecode(source)))
    if not hasattr(source, "read"):
        raise InputError(f"source must be a path, bytes or an open binary file. Got a {type(source).__name__}.")
    try:
        if isinstance(source.read(0), str):
            raise InputError("The file is open as text. Open it with mode 'rb', or pass its path.")
        if isinstance(source, PLAIN_FILES) and source.seekable() and source.tell() == 0:
            return source
        return _copy(source, cleanup, limits.check_bytes)
    except InputError:
        raise
    except (OSError, EOFError, ValueError) as error:
        raise InputError(f"The file cannot be read ({error}). Open it with mode 'rb', or pass its path.") from error


def _open_path(path: str) -> IO[bytes]:
    if "\n" in path or "\0" in path:
        raise InputError(f"{quoted(path)} is not a path. To read a table held in a string, pass text.encode().")
    if "://" in path:
        raise InputError(f"{path!r} is a URL. Download the file, and give its path.")
    path = os.path.expanduser(path)
    if os.path.isdir(path):
        raise InputError(f"{path!r} is a folder. Name one file in it.")
    try:
        return open(path, "rb")
    except OSError as error:
        raise InputError(f"{path!r} cannot be opened: {error.strerror}. Check the path and its permissions.") from error


def _copy(stream: IO[bytes], cleanup: ExitStack, check: Callable[[int], None]) -> IO[bytes]:
    copy = cleanup.enter_context(tempfile.SpooledTemporaryFile(MOST_BYTES_IN_MEMORY))  # noqa: SIM115
    while piece := stream.read(PIECE):
        check(copy.tell() + len(piece))
        try:
            copy.write(piece)
        except OSError as error:
            raise InputError(f"No temporary copy can be made: {error.strerror}. Give an unpacked file.") from error
    copy.seek(0)
    return copy


def _unpacked(file: IO[bytes], cleanup: ExitStack) -> IO[bytes] | None:
    """What is inside a compressed file, or None for any other."""
    start = start_of(file, 8)
    for marks, unpack in PACKED.items():
        if start.startswith(marks):
            with unpack(file) as stream:
                return _copy(stream, cleanup, lambda size: limits.check_expansion(file.tell(), size))
    if not start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    packed = size_of(file)
    with zipfile.ZipFile(file) as archive:
        if _is_workbook(archive):
            limits.check_workbook(packed, sum(member.file_size for member in archive.infolist()))
            return None
        member = _only_member(archive)
        limits.check_expansion(packed, member.file_size)
        try:
            with archive.open(member) as stream:
                return _copy(stream, cleanup, limits.check_bytes)
        except RuntimeError as error:
            raise InputError("The zip file has a password or an unusual compression. Unpack it first.") from error


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    members = set(archive.namelist())
    if "mimetype" in members:
        with archive.open("mimetype") as kind:
            return b"opendocument.spreadsheet" in kind.read(100)
    return bool(members & {"xl/workbook.xml", "xl/workbook.bin"})


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    if {"mimetype", "[Content_Types].xml"} & set(archive.namelist()):
        raise foreign("an office document, but not a workbook")
    members = [
        member for member in archive.infolist() if not (member.is_dir() or PurePath(member.filename).name[:1] == ".")
    ]
    if len(members) != 1:
        held = names([member.filename for member in members]) if members else "nothing"
        raise InputError(f"The archive holds {held}, not one file. Unpack it, and choose the file with the samples.")
    return members[0]


def _format(file: IO[bytes]) -> str:
    start = start_of(file, 512)
    if not start:
        raise InputError("The file is empty. Choose one with a row of numbers for each sample.")
    for marks, what in FOREIGN.items():
        if start.startswith(marks):
            raise foreign(what)
    if start[257:263] in (b"ustar\0", b"ustar "):
        raise InputError("The file is a tar archive. Unpack it, and choose the file with the samples.")
    for mark, kind in FORMATS.items():
        if start.startswith(mark):
            return kind
    return "text"
