"""Which character encoding a file is in."""

import codecs

from pabill.errors import InputError
from pabill.problems import Place, Problem, Warn

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DEFAULT_CODE_PAGE = "cp1252"


def unicode_form(data: bytes) -> str:
    """The form of Unicode that a file is in, if it is Unicode at all."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:200]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if sample[offset::2].count(0) > len(sample) // 4:
            return encoding
    return "utf-8"


def whole_lines(data: bytes) -> bytes:
    """Drop a last line that its writer has not finished."""
    newline = "\n".encode(unicode_form(data))
    end = data.rfind(newline)
    return data[: end + len(newline)] if end >= 0 else b""


def encoding_of(name: str, data: bytes, code_page: str | None, warn: Warn) -> str:
    """An encoding that decodes all of `data`: Unicode where it can be, else a code page."""
    form = unicode_form(data)
    line = _undecodable_line(data, form)
    if line is None:
        return form
    if form != "utf-8" or data.startswith(codecs.BOM_UTF8):
        raise InputError(Problem("sources.invalid_unicode", Place(name, line), encoding=form))
    encoding = code_page or _DEFAULT_CODE_PAGE
    if (bad_line := _undecodable_line(data, encoding)) is not None:
        raise InputError(
            Problem(
                "sources.undecodable", Place(name, bad_line, option="encoding"), encoding=encoding
            )
        )
    if code_page is None:
        warn(Problem("sources.code_page_guessed", Place(name, line, option="encoding")))
    return encoding


def _undecodable_line(data: bytes, encoding: str) -> int | None:
    try:
        data.decode(encoding)
    except UnicodeDecodeError as error:
        return data.count(b"\n", 0, error.start) + 1
    except (LookupError, ValueError):
        raise InputError(
            Problem("sources.unknown_encoding", Place(option="encoding"), encoding=encoding)
        ) from None
    return None
