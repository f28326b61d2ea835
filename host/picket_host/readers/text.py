"""Pass 2: bytes to lines, however the text was saved."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from os import PathLike
from typing import IO

from picket_host.errors import UsageError
from picket_host.readers.limits import MAX_LINE_CHARS, MAX_TEXT_BYTES

TOP_LINES = 2000
_BLOCK_CHARS = 2 << 20
_COLOURS = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19\x1c\x1d\ue000-\uf8ff]|(?<=[^\0])\0+(?=[^\0\r\n])")
_WORDS = re.compile(r"[0-9]{2}|[0-9][,.;\s]|[a-z]{3}")
_MARKS = (  # UTF-32 first: its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_SCRIPTS = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "koi8_r"]


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# A stray byte in UTF-8 most often comes from a line that was added on Windows.
codecs.register_error("picket_western", _as_western)


@dataclass
class Lines:
    """A text's top lines, by which its form is judged, and the rest in blocks."""

    top: list[str]
    rest: Iterator[str]
    notes: list[str]

    def blocks(self, start: int = 0) -> Iterator[str]:
        """Everything from that top line on. Only the last block may lack a line end."""
        more = next(self.rest, None)
        yield "\n".join(self.top[start:] + ([] if more is None else [more]))
        yield from self.rest


def lines(file: IO[bytes], encoding: str | None, skip: int = 0) -> Lines:
    notes: list[str] = []
    rest = blocks(file, encoding, notes)
    top = (next(rest, "") + next(rest, "")).split("\n", skip + TOP_LINES)[skip:]
    if len(top) > TOP_LINES:
        rest = chain([top.pop()], rest)
    elif more := next(rest, ""):
        rest = chain(["".join(top[-1:]) + more], rest)
        del top[-1:]
    return Lines(top, rest, notes)


def line_too_long(limit: int) -> UsageError:
    return UsageError(
        f"a line is over the limit of {limit:,} characters; put each sample on a line of its own"
    )


def read_text(path: str | PathLike[str], encoding: str | None = None) -> str:
    """A small text file, such as a config, in any usual encoding, with `\\n` ending its lines."""
    try:
        with open(path, "rb") as file:
            return decode_text(small(file), encoding)
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from error
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from error


def small(file: IO[bytes]) -> bytes:
    if len(data := file.read(MAX_TEXT_BYTES + 1)) > MAX_TEXT_BYTES:
        raise UsageError(f"it is over the limit of {MAX_TEXT_BYTES >> 20} MB for such a file")
    return data


def decode_text(data: bytes, encoding: str | None = None) -> str:
    return "".join(blocks(io.BytesIO(data), encoding, []))


def blocks(
    file: IO[bytes], encoding: str | None, notes: list[str], longest: int = MAX_LINE_CHARS
) -> Iterator[str]:
    """The file's text, a few megabytes of whole lines at a time."""
    if encoding is None:
        encoding = encoding_of(file.read(_BLOCK_CHARS))
        file.seek(0)
        if not encoding.startswith("utf"):
            notes.append(f"not UTF-8, so read as {encoding}; --encoding names another")
    elif encoding in ("utf-16", "utf-32"):  # these codecs fail on a file with no mark
        encoding += "" if file.read(4).startswith(tuple(mark for mark, _ in _MARKS[:4])) else "-le"
        file.seek(0)
    errors = "picket_western" if encoding == "utf-8" else "replace"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), True)
    rest = ""
    while data := file.read(_BLOCK_CHARS):
        try:
            text = rest + decoder.decode(data)
        except UnicodeError:
            raise UsageError(f"it is not in {encoding}; change or leave out --encoding") from None
        # A card that lost power pads with NUL, DOS ends with Ctrl-Z, joined files repeat the mark.
        text = text.replace("\0", "").replace("\x1a", "")
        text = _COLOURS.sub("", text) if "\x1b" in text else text
        whole, newline, rest = text.replace("\ufeff", "").rpartition("\n")
        if len(rest) > longest or whole.find("\n") > longest:
            raise line_too_long(longest)
        if newline:
            yield whole + newline
    if rest := rest + decoder.decode(b"", final=True):
        yield rest


def encoding_of(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    head = start[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    wide = "utf-16-be" if even > odd else "utf-16-le"
    alternate = max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50
    if alternate and not _is_binary(head.decode(wide, "replace")):
        return wide
    if _is_binary(start[: 1 << 16].decode("latin-1")):
        raise UsageError("it is binary: neither text nor a format that Picket reads; export CSV")
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(start)
    broken = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    # A garbled byte or two from a serial line do not unmake UTF-8.
    return "utf-8" if broken <= sound else _code_page(start)


def _is_binary(text: str) -> bool:
    """A serial line garbles a few bytes, and a card pads with NUL: that is still text."""
    written = text.strip("\0")
    if text and not written:
        return True
    wordless = len(written) > 256 and not written.isascii() and not _WORDS.search(written)
    return wordless or len(_CONTROLS.findall(text)) > max(len(written) / 50, 1)


def _code_page(start: bytes) -> str:
    # Lone high bytes are accents and degree signs, too few for statistics to tell pages apart.
    lines = [line for line in start.splitlines()[:1000] if not line.isascii()]
    sample = b"\n".join(lines)
    if re.search(rb"[\x80-\xff]{4}|([\x81-\xff][\x40-\xff]){4}", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "cp1252"
