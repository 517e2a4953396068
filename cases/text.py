"""Bytes to text, for files as editors and spreadsheets save them."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterable
from itertools import islice

from hyhub.cases.errors import Fault, InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LEGACY = ("cp1252", "gb18030", "cp1250", "cp1251", "cp932", "cp949", "cp950", "cp1253", "cp1254", "cp850", "mac-roman")
_SAMPLE_BYTES = 65_536


def decode(data: bytes, name: str, encoding: str | None = None, *, lenient: bool = False) -> str:
    """The text of the file called `name`, without a byte-order mark and with every line ended by a line feed.

    If `lenient`, a stray byte becomes U+FFFD, so that it spoils only the cell that it is in.
    """
    encoding = encoding or guess_encoding(data)
    try:
        text = data.decode(encoding, "replace" if lenient else "strict")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(Fault(f"this is not {encoding} text. Save the file as UTF-8.", name, line)) from None
    except (LookupError, ValueError):
        raise InputError(Fault(f"unknown encoding {encoding!r}. Try utf-8, cp1252 or gbk.", key="encoding")) from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if text.count("\0") > (1 + len(text) // 1000 if lenient else 0):
        raise InputError(Fault("this is not a text file.", name))
    text = text.replace("\0", "\ufffd")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def guess_encoding(data: bytes, expected: Iterable[str] = ()) -> str:
    """The encoding that a file marks or is valid in. Among code pages, the one that shows the `expected` words wins."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE_BYTES]
    if head.rstrip(b"\0").count(0) > len(head) / 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if data.isascii() or _decoded(data, "utf-8") is not None:
        return "utf-8"
    sample = b"\n".join(islice((line[:_SAMPLE_BYTES] for line in io.BytesIO(data) if not line.isascii()), 200))
    texts = {encoding: text for encoding in _LEGACY if (text := _decoded(sample, encoding)) is not None}
    words = [word.casefold() for word in expected if not word.isascii()]
    nearly_utf8 = sample.decode("utf-8", "replace")
    for encoding, text in ({"utf-8": nearly_utf8} | texts).items():
        if any(word in text.casefold() for word in words):
            return encoding
    if 5 * nearly_utf8.count("\ufffd") < sum(not char.isascii() for char in nearly_utf8):
        return "utf-8"
    return _likeliest(sample, texts)


def _likeliest(sample: bytes, texts: dict[str, str]) -> str:
    """Western text has its accents one or two at a time among plain letters; other scripts come in runs."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    within_words = max(map(len, runs)) < 4 and re.search(rb"[a-z][\x80-\xff]|[\x80-\xff][a-z]", sample)
    if not within_words and _decoded(sample, "gb2312") is not None:
        return "gb18030"
    if within_words or sum(map(len, runs)) < 2.5 * len(runs):
        return next(encoding for encoding in ("cp1252", "cp1250", "cp850") if encoding in texts)
    letters = [char for char in texts.get("cp1251", "") if not char.isascii()]
    cyrillic = sum(unicodedata.name(char, "").startswith("CYRILLIC SMALL") for char in letters)
    if cyrillic > 0.6 * len(letters):
        return "cp1251"
    return "gb18030" if "gb18030" in texts else next(iter(texts))


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None
