"""Bytes to text, in whichever encoding an editor or a spreadsheet saved them."""

import codecs
import re
import unicodedata

from .errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with plain newlines, and the code page that was assumed if the bytes do not prove one."""
    chosen = encoding or _evident_encoding(raw)
    assumed = None if chosen else _western_code_page(raw)
    try:
        text = raw.decode(chosen or assumed or "")
    except (UnicodeError, LookupError) as error:
        raise InputError(f"it cannot be read as {chosen or assumed} text ({error}). Save it as UTF-8.") from error
    text = text.lstrip("\ufeff").rstrip("\x1a\x00").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x00" in text:
        raise InputError("it is not a text file. Check the path, or save the file as UTF-8 text.")
    return unicodedata.normalize("NFC", text), assumed


def _evident_encoding(raw: bytes) -> str | None:
    for mark, name in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return name
    start = raw[:2000]
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _western_code_page(raw: bytes) -> str:
    """Windows' western code page. Bytes that speak against it are an error, since other code pages cannot be told
    apart.
    """
    sample = b"\n".join(line for line in raw.splitlines() if not line.isascii())[:1_000_000]
    as_utf8 = sample.decode("utf-8", "replace")
    if sum(letter > "\x7f" for letter in as_utf8) > 3 * as_utf8.count("\ufffd"):
        line = raw.decode("utf-8", "replace").partition("\ufffd")[0].count("\n") + 1
        raise InputError(f"it is UTF-8 but for a stray byte in line {line}. Correct that line.")
    if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", sample):
        raise InputError(
            "it is neither Unicode nor western European text. Save it as UTF-8, or set `encoding`, such as cp1251 or "
            "gbk."
        )
    return "cp1252"
