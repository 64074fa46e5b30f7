"""Which formats there are, and which of them a file is in."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from pabill.inputs.formats import eda, green_button, nem12, readings_table, sdat
from pabill.inputs.formats.described import reader
from pabill.inputs.formats.described.description import built_in, read_description
from pabill.inputs.formats.running import only_rises, refusal_of
from pabill.inputs.formats.series import Series
from pabill.inputs.options import Inputs
from pabill.inputs.sources.input_files import InputFile
from pabill.problems import Warn

Format = Callable[[InputFile], list[Series] | None]
"""Gives None for a file in some other format."""


def formats_for(inputs: Inputs, warn: Warn) -> list[Format]:
    """In the order in which they are tried."""
    own = [read_description(Path(path), inputs.encoding, warn) for path in inputs.formats]
    return [
        *(partial(reader.read, [description]) for description in own),
        green_button.read,
        sdat.read,
        eda.read,
        nem12.read,
        readings_table.read,
        partial(reader.read, built_in()),
    ]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes many short-lived objects, and looking for cycles in them doubles the time."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def read_series(input_file: InputFile, formats: Sequence[Format]) -> list[Series] | None:
    """A table whose values only ever rise may yet be in a later format, of running totals."""
    rising = None
    for read in formats:
        with _collector_paused():
            found = read(input_file)
        if found is None:
            continue
        if input_file.options.rising_volumes or not any(map(only_rises, found)):
            return found
        rising = rising or refusal_of(next(filter(only_rises, found)))
    if rising:
        raise rising
    return None
