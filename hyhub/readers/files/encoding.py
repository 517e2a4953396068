"""Detects a file's text encoding, and decodes it."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterable
from itertools import islice

from hyhub.errors import Fault, InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LEGACY = ("cp1252", "gb18030", "cp1250", "cp1251", "cp932", "cp949", "cp950", "cp1253", "cp1254", "cp850", "mac-roman")
_SAMPLE_BYTES = 65_536
_AMBIGUOUS = {"cp932": "Japanese", "cp949": "Korean", "cp1250": "Central European"}
"""Code pages whose text is valid in another one too, so that only its spelling tells them apart."""
_COMMON_HANGUL = frozenset(
    "가각간감값강개거건검게격결경계고곡공과관광교구국군규그극근금급기길김나난날남내냉너년노농누는능니다단달담당대더데도독동"
    "되된두드득등디라락람랑래량러런레력련렬령로록료루류률르른를름리린림립마만말망매면명모목무문물미민바박반발방배백버번법"
    "변별병보복본봉부북분불비빌사산상새생서석선설성세센소속손송수순술스습승시식신실심아안압야약양어업없에여역연열영예오온"
    "와완외요용우운울원월위유육율으은을음의이익인일입있자작장재저적전절점접정제조종주준중증지직진집차창채처천철청체초총최"
    "추축출충측치캠커컨코크키타탁탄태택터테토통투트파판패퍼펌평포표품풍프플피하학한할합항해행험현형호화확환황회효후히"
)
_JAPANESE_WORD = re.compile(r"[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]{2,}")
# Central European letters read as cp1252, in places where no Western language has that sign.
_NOT_WESTERN = re.compile(
    r"[a-z][³¹¿£¯¾¼¥Ÿº][a-z]|[a-ln-z][³¹Ÿ]|\b[³£¯Œ][a-tv-z][a-z]|[bdhkptvì]ø[aeiy]|ø[íá]|\bè[a-df-z]|è[aeiíáo]|[ìù][a-z]|œ[^iu]"
    r"|õ(?![e])|[b-df-np-rt-z]û[a-z]*[áéíóö]|æ\b|ñ(?![aeiouáéíóú])|[^\Wq]iê|ê[dgkp]|[a-z]ê\b(?<!ocê)|ã[b-df-np-rt-z]|þi"
)


def decode(data: bytes, name: str, encoding: str | None = None, *, lenient: bool = False) -> str:
    """The text of the file called `name`, without a byte-order mark and with every line ended by a line feed.

    If `lenient`, a stray byte becomes U+FFFD, so that it spoils only the cell that it is in.
    """
    encoding = encoding or _unambiguous_encoding(data, name)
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


def _unambiguous_encoding(data: bytes, name: str) -> str:
    """For files with no `encoding` key: refuses an uncertain guess, unless it affects only comments."""
    encoding = guess_encoding(data)
    if encoding in _AMBIGUOUS:
        for number, line in enumerate(data.splitlines(), 1):
            if not re.split(rb"(?:^|\s)#", line, maxsplit=1)[0].isascii():
                message = f"this may be {_AMBIGUOUS[encoding]} text in {encoding}, but that is a guess."
                raise InputError(Fault(f"{message} Save the file as UTF-8.", name, number))
    return encoding


def guess_encoding(data: bytes, expected: Iterable[str] = ()) -> str:
    """From the byte-order mark, else UTF-8 if valid, else a code page: preferably one with the `expected` words."""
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
    if _is_korean(texts.get("cp949", "")):
        return "cp949"
    if _is_japanese(texts.get("cp932", "")):
        return "cp932"
    runs = re.findall(rb"[\x80-\xff]+", sample)
    within_words = max(map(len, runs)) < 4 and re.search(rb"[a-z][\x80-\xff]|[\x80-\xff][a-z]", sample)
    if not within_words and _decoded(sample, "gb2312") is not None:
        return "gb18030"
    if within_words or sum(map(len, runs)) < 2.5 * len(runs):
        if "cp1250" in texts and _NOT_WESTERN.search(texts.get("cp1252", "")):
            return "cp1250"
        return next(encoding for encoding in ("cp1252", "cp1250", "cp850") if encoding in texts)
    letters = [char for char in texts.get("cp1251", "") if not char.isascii()]
    cyrillic = sum(unicodedata.name(char, "").startswith("CYRILLIC SMALL") for char in letters)
    if cyrillic > 0.6 * len(letters):
        return "cp1251"
    return "gb18030" if "gb18030" in texts else next(iter(texts))


def _is_korean(text: str) -> bool:
    """Chinese read as Korean gives rare syllables, mixed with Chinese characters."""
    letters = {char for char in text if char.isalpha() and not char.isascii()}
    return len(letters) > 1 and len(letters & _COMMON_HANGUL) > 0.6 * len(letters)


def _is_japanese(text: str) -> bool:
    """Kana and the common kanji start with a byte that other code pages seldom use."""
    common = sum(char.encode("cp932")[0] <= 0x98 for word in _JAPANESE_WORD.findall(text) for char in word)
    return common > 0.6 * sum(not char.isascii() for char in text)


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None
