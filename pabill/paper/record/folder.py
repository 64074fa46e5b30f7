"""The referee's record on disk. It is also the journal that the referee resumes from."""

from pathlib import Path
from typing import TypeVar

import msgspec

from pabill.errors import InputError, VerificationError
from pabill.files import write_atomically
from pabill.paper.contract.batches import SpanTree
from pabill.paper.contract.compiled import FORMAT, FORMATS
from pabill.paper.record.parts import Row, SpanHashes
from pabill.problems import Place, Problem

MOST_BYTES = 256 * 2**20
"""For one file; 100,000 households at 3072 bits need less than half of it."""

_MAGIC = b"PABILL"

PartT = TypeVar("PartT", bound=Row)


class RecordFolder:
    def __init__(self, referee_folder: Path, version: int = FORMAT) -> None:
        """`version` is the format of the period's contract."""
        self.path = referee_folder / "record"
        self._version = version
        self._start = _MAGIC + version.to_bytes(2)

    def write(self, name: str, cycle: int | None, part: Row) -> None:
        data = self._start + msgspec.msgpack.encode(part)
        write_atomically(self.file(name, cycle), data, secret=True)

    def has(self, name: str, cycle: int | None) -> bool:
        return self.file(name, cycle).exists()

    def read(self, name: str, cycle: int | None, shape: type[PartT]) -> PartT:
        path = self.file(name, cycle)
        data = _read_at_most(path)
        if not data.startswith(self._start):
            version = int.from_bytes(data[len(_MAGIC) : len(self._start)])
            if data.startswith(_MAGIC) and version > FORMAT:
                raise VerificationError(f"{path} has format {version}, newer than this PA-Bill's")
            if data.startswith(_MAGIC) and version in FORMATS:
                raise VerificationError(
                    f"{path} has format {version}, so it is not from this contract of format "
                    f"{self._version}"
                )
            raise VerificationError(f"{path} does not start as a record file does")
        body = memoryview(data)[len(self._start) :]
        try:
            part = msgspec.msgpack.decode(body, type=shape)
        except (msgspec.DecodeError, RecursionError) as error:
            raise VerificationError(f"{path} is malformed: {error}") from error
        if msgspec.msgpack.encode(part) != body:
            raise VerificationError(f"{path} is not in MessagePack's shortest form")
        return part

    def write_span(self, name: str, tree: SpanTree) -> None:
        """With these hashes each cycle can be audited without the others."""
        if len(tree.span) > 1:
            self.write(f"{name}-span", tree.span.start, SpanHashes(tree.hashes))

    def read_span(self, name: str, span: range, own: bytes) -> SpanTree:
        """`own` is the hash of the cycle at hand, which is all that a span of one has."""
        if len(span) == 1:
            return SpanTree(span, [own])
        hashes = self.read(f"{name}-span", span.start, SpanHashes).hashes
        if list(map(len, hashes)) != [32] * len(span):
            path = self.file(f"{name}-span", span.start)
            raise VerificationError(f"{path} lacks a hash for each of {len(span)} cycles")
        return SpanTree(span, hashes)

    def file(self, name: str, cycle: int | None) -> Path:
        folder = self.path if cycle is None else self.path / f"{cycle:06d}"
        return folder / f"{name}.rec"


def _read_at_most(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise VerificationError(f"{path} is missing")
        if path.stat().st_size > MOST_BYTES:
            raise VerificationError(f"{path} is larger than the limit of {MOST_BYTES >> 20} MiB")
        return path.read_bytes()
    except OSError as error:
        problem = Problem("general.unreadable", Place(path), cause=error.strerror)
        raise InputError(problem) from error
