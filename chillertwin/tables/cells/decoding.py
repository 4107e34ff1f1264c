"""Finds a text file's encoding."""

import codecs
import re

from chiller_models import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 65536
# A file that is otherwise ASCII shows its code page by the bytes of its degree sign.
_DEGREE_SIGNS = {
    "cp1252": rb"\xb0[CF]",
    "gb18030": rb"\xa1\xe6|\xa1\xe3[CF]",
    "cp932": rb"\x81\x8e|\x81\x8b[CF]",
    "cp949": rb"\xa1\xc9|\xa1\xc6[CF]",
    "cp850": rb"\xf8[CF]\b",
    "mac_roman": rb"\xa1[CF]\b",
}
# The bytes of each code page's everyday characters. Statistical detectors need more text than a
# header or a name has. Korean lies within the Chinese range, so it needs several characters.
_EVERYDAY = {
    "cp949": (rb"[\xa1\xa7\xb0-\xc8][\xa1-\xfe]", 6),
    "gb18030": (rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]", 2),
    "cp932": (rb"[\x81-\x83\x87-\x98][\x40-\xfc]", 2),
    "cp950": (rb"[\xa1\xa2\xa4-\xc6][\x40-\x7e\xa1-\xfe]", 2),
}
_WESTERN = ("cp1252", "cp1250", "cp1254", "cp1257", "cp850", "mac_roman")
_OTHER_SCRIPTS = ("cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp874")


def _is_everyday(sample: bytes, encoding: str) -> bool:
    pattern, least = _EVERYDAY[encoding]
    text = sample.decode(encoding, errors="replace")
    letters = re.findall(r"[^\0-\x7f]", text)
    usual = sum(bool(re.fullmatch(pattern, each.encode(encoding, "ignore"))) for each in letters)
    in_words = sum(map(len, re.findall(r"[^\0-\x7f]{2,}", text)))
    return usual >= max(0.9 * len(letters), least) and 2 * in_words >= len(letters)


def _other_script(sample: bytes) -> list[str]:
    """Western text has its accented letters one or two at a time; other scripts come in runs."""
    words = re.findall(rb"[\x80-\xff]{4,}", sample)
    if not words:
        return []
    if all(re.fullmatch(rb"[\xc0-\xdf]*[\xb8\xe0-\xff]*", word) for word in words):
        return ["cp1251"]  # capitals, and then small letters
    from charset_normalizer import from_bytes

    return [match.encoding for match in from_bytes(sample)][:1]


def code_pages(data: bytes) -> list[str]:
    """Those that text which is not UTF-8 may be in, the likeliest first."""
    first = re.search(rb"[\x80-\xff]", data)
    start = first.start() if first else 0
    lines = data[max(start - 200, 0) : start + _SAMPLE].splitlines()
    sample = b"\n".join([line for line in lines if not line.isascii()][:200])
    as_utf8 = sample.decode(errors="replace")
    everyday = [name for name in _EVERYDAY if _is_everyday(sample, name)]
    is_marred = 2 * as_utf8.count("\ufffd") <= len(re.findall(r"[^\0-\x7f]", as_utf8))
    by_sign = [name for name, sign in _DEGREE_SIGNS.items() if re.search(sign, sample)]
    likely = everyday or ["utf-8"] * is_marred or _other_script(sample) or by_sign
    return list(dict.fromkeys([*likely, *_WESTERN, *_EVERYDAY, *_OTHER_SCRIPTS]))


def wide_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def to_utf8(data: bytes, encoding: str | None = None) -> tuple[bytes, str | None]:
    """The text as UTF-8 with no byte-order mark, and the code page if one had to be guessed."""
    guessed = None
    encoding = encoding or wide_encoding(data)
    if encoding is None:
        try:
            if not data.isascii():
                data.decode()
            return data.removeprefix(codecs.BOM_UTF8), None
        except UnicodeDecodeError:
            data = data.removeprefix(codecs.BOM_UTF8)
            encoding = guessed = code_pages(data)[0]
    try:
        text = data.decode(encoding, errors="replace" if guessed else "strict")
    except (LookupError, UnicodeError) as error:
        raise InputError(
            f"It cannot be read as {encoding} ({error}). Save it as UTF-8, or set encoding "
            "under [reading] in the settings."
        ) from error
    return text.removeprefix("\ufeff").encode(), guessed
