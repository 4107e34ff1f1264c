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
# Where these bytes are the degree sign, the file is from DOS or an old Mac, and not Windows.
_DEGREE_SIGNS = ((rb"\xb0[CF]", "cp1252"), (rb"\xf8[CF]\b", "cp850"), (rb"\xa1[CF]\b", "mac_roman"))


def _legacy_encoding(data: bytes) -> str:
    sample = data[:_SAMPLE]
    as_utf8 = sample.decode(errors="replace")
    if 0 < 2 * as_utf8.count("\ufffd") <= len(re.findall(r"[^\0-\x7f]", as_utf8)) or (
        not sample.isascii() and "\ufffd" not in as_utf8[:-1]
    ):
        return "utf-8"  # with a stray byte
    # Western text has its accented letters one or two at a time; other scripts come in runs.
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        lines = [line for line in sample.splitlines()[:-1] if not line.isascii()]
        if best := from_bytes(b"\n".join(lines)).best():
            return best.encoding
    return next((name for sign, name in _DEGREE_SIGNS if re.search(sign, sample)), "cp1252")


def _wide_encoding(data: bytes) -> str | None:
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
    encoding = encoding or _wide_encoding(data)
    if encoding is None:
        try:
            if not data.isascii():
                data.decode()
            return data.removeprefix(codecs.BOM_UTF8), None
        except UnicodeDecodeError:
            data = data.removeprefix(codecs.BOM_UTF8)
            encoding = guessed = _legacy_encoding(data)
    try:
        text = data.decode(encoding, errors="replace" if guessed else "strict")
    except (LookupError, UnicodeError) as error:
        raise InputError(
            f"It cannot be read as {encoding} ({error}). Save it as UTF-8, or set encoding "
            "under [reading] in the settings."
        ) from error
    return text.removeprefix("\ufeff").encode(), guessed
