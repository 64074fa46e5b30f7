"""From a path to the files and worksheets in it: through folders, zips and workbooks."""

import io
import lzma
import os
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from zipfile import BadZipFile, ZipFile, ZipInfo

from pabill.errors import InputError
from pabill.inputs import limits
from pabill.inputs.options import Inputs
from pabill.inputs.sources import workbook
from pabill.inputs.sources.decoding import whole_lines
from pabill.inputs.sources.input_files import InputFile, TextFile, Worksheet
from pabill.problems import Place, Problem, Warn

_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_ZIP_FAILURES = (BadZipFile, EOFError, RuntimeError, ValueError, lzma.LZMAError, zlib.error)
_CLUTTER = (".", "~$", "__MACOSX", "Thumbs.db", "desktop.ini")


def files_in(path: Path) -> Iterator[Path]:
    """The file itself, or the files in a folder and below it, in order of name."""
    if not path.is_dir():
        yield path
        return

    def refuse(error: OSError) -> None:
        raise _unreadable(error.filename, error)

    visited = set()
    for folder, subfolders, names in os.walk(path, onerror=refuse, followlinks=True):
        if (real := Path(folder).resolve()) in visited:
            subfolders.clear()
            continue
        visited.add(real)
        subfolders[:] = sorted(name for name in subfolders if not name.startswith(_CLUTTER))
        for name in sorted(names):
            file = Path(folder, name)
            # A broken link is kept, to be reported; a pipe or socket would block.
            if not name.startswith(_CLUTTER) and (file.is_file() or not file.exists()):
                yield file


def input_files_in(
    file: Path, options: Inputs, warn: Warn, *, growing: bool = False
) -> Iterator[InputFile]:
    """One at a time, so that only one is in memory. A `growing` file may end in mid-line."""
    name = str(file)
    unpacker = _Unpacker(options, warn)
    try:
        with file.open("rb") as stream:
            zipped = stream.peek(4).startswith(_ZIP_MARKS)
            size = os.fstat(stream.fileno()).st_size
            if zipped and size > limits.XML_BYTES:
                yield from unpacker.unzip(name, file.stem, file, depth=1)
                return
            limits.check_size(name, size, limits.FILE_BYTES, "file")
            data = stream.read(size or limits.FILE_BYTES + 1)  # a pipe has no size
            limits.check_size(name, len(data), limits.FILE_BYTES, "file")
        if growing and not zipped and not data.rstrip().endswith(b">"):
            data = whole_lines(data)
        yield from unpacker.unpack(name, file.stem, data, depth=1)
    except OSError as error:
        raise _unreadable(name, error) from None


def _unreadable(name: str, error: OSError) -> InputError:
    return InputError(
        Problem("sources.unreadable", Place(name), cause=error.strerror or str(error))
    )


@dataclass
class _Unpacker:
    options: Inputs
    warn: Warn
    unzipped: int = 0

    def unpack(self, name: str, stem: str, data: bytes, depth: int) -> Iterator[InputFile]:
        if data.startswith(_ZIP_MARKS):
            yield from self.unzip(name, stem, data, depth)
        else:
            yield TextFile(name, stem, self.options, self.warn, data)

    def unzip(self, name: str, stem: str, zipped: bytes | Path, depth: int) -> Iterator[InputFile]:
        try:
            with ZipFile(zipped if isinstance(zipped, Path) else io.BytesIO(zipped)) as archive:
                if not workbook.is_workbook(archive):
                    yield from self._entries(name, archive, depth)
                    return
                if isinstance(zipped, Path):
                    limits.check_size(name, zipped.stat().st_size, limits.XML_BYTES, "file")
                    zipped = zipped.read_bytes()
                for title, cells in workbook.sheets(name, zipped, archive):
                    yield Worksheet(f"{name}, sheet {title}", stem, self.options, self.warn, cells)
        except _ZIP_FAILURES as error:
            raise InputError(
                Problem("sources.damaged_zip", Place(name), cause=str(error))
            ) from None

    def _entries(self, name: str, archive: ZipFile, depth: int) -> Iterator[InputFile]:
        if depth > limits.ZIP_DEPTH:
            raise InputError(Problem("sources.zips_too_deep", Place(name), limit=limits.ZIP_DEPTH))
        entries = sorted(filter(_is_content, archive.infolist()), key=lambda info: info.filename)
        # The sizes that a zip declares can be relied on: `zipfile` reads no further.
        self.unzipped += sum(entry.file_size for entry in entries)
        limits.check_size(name, self.unzipped, limits.UNZIPPED_BYTES, "unzipped")
        for entry in entries:
            inner = f"{name}/{entry.filename}"
            limits.check_size(inner, entry.file_size, limits.FILE_BYTES, "unzipped")
        _check_ratio(name, entries)
        for entry in entries:
            if entry.flag_bits & 1:
                raise InputError(Problem("sources.zip_needs_password", Place(name)))
            with archive.open(entry) as stream:
                data = stream.read(entry.file_size)
            stem = PurePosixPath(entry.filename).stem
            yield from self.unpack(f"{name}/{entry.filename}", stem, data, depth + 1)


def _is_content(entry: ZipInfo) -> bool:
    parts = PurePosixPath(entry.filename).parts
    clutter = any(part.startswith(_CLUTTER) and part != ".." for part in parts)
    return bool(parts) and not entry.is_dir() and not clutter


def _check_ratio(name: str, entries: list[ZipInfo]) -> None:
    size = sum(entry.file_size for entry in entries)
    packed = sum(entry.compress_size for entry in entries)
    if size > max(limits.ZIP_RATIO_FROM_BYTES, limits.ZIP_RATIO * packed):
        raise InputError(
            Problem(
                "sources.zip_ratio_too_high",
                Place(name),
                mib=size // limits.MIB,
                limit=limits.ZIP_RATIO,
            )
        )
