"""Bytes to text: Unicode in any form, or a legacy code page."""

import codecs
import re
from contextlib import suppress

from charset_normalizer import from_bytes

from .messages import InputError, quote
from .options import ReadOptions

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN_PAGES = ["cp1252", "cp1250", "mac_roman", "cp850"]
_OTHER_PAGES = [
    *("cp1251", "cp932", "gb2312", "euc_kr", "cp950", "euc_jp", "koi8_r", "cp866"),
    *("cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
]
# Almost any bytes are text in these wider pages, so they are told by their common core.
_WIDER_PAGES = {"gb2312": "gb18030", "euc_kr": "cp949"}
_SAMPLE_BYTES = 100_000
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
# What a Western code page makes of another one's letters.
_GARBLED = re.compile(r"[^\W\d_][¡-¬®-±³¶¸-¿‚ƒ„†‡ˆ‰‹˜›]+[a-z]|[a-z][ŠŽŸŒ]")  # noqa: RUF001


def decode(data: bytes, options: ReadOptions, notes: list[str]) -> str:
    """The file's text. The target's name helps to tell code pages apart."""
    encoding = options.encoding or _wide_encoding(data)
    if encoding:
        return _decode_as(data, encoding, options)
    return _decode_unmarked(data, options, notes)


def plain_text(text: str) -> str:
    """The text with ``\\n`` line ends, and without marks or padding."""
    # Joined files keep their marks, fixed-width exports pad with NUL, and DOS ends with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:1000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str, options: ReadOptions) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"Line {line} is not {encoding} text. Give the right {options.say('encoding')}, or "
            "save the file as UTF-8."
        ) from None
    except (LookupError, UnicodeError):
        raise InputError(
            f"{options.say('encoding', encoding)} is unknown. Try utf-8, cp1252 or shift_jis."
        ) from None


def _decode_unmarked(data: bytes, options: ReadOptions, notes: list[str]) -> str:
    start = data[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(start.replace(b"\0", b""))) > len(start) / 100 or b"\0" * 200 in start:
        raise InputError("The file is not a table in a known format. Save it as CSV or .xlsx.")
    with suppress(UnicodeDecodeError):
        # Left in, the mark would make each character of the text take two bytes.
        return str(memoryview(data)[3 * data.startswith(codecs.BOM_UTF8) :], "utf-8")

    words = _foreign_words(data)
    if sum(map(_is_utf8, words)) >= len(words) / 2:
        notes.append(f"The file mixes UTF-8 with cp1252; read both {options.overrules('encoding')}")
        return _ESCAPED_BYTE.sub(
            lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"),
            data.decode("utf-8", "surrogateescape"),
        )
    page = _guess_code_page(words, options.target or "")
    page = _WIDER_PAGES.get(page, page)
    text = _decode_as(data, page, options)
    notes.append(
        f"The file is not UTF-8; read as {page}, which gives "
        f"{quote(words[0].decode(page, 'replace'))} {options.overrules('encoding')}"
    )
    return text


def _foreign_words(data: bytes) -> list[bytes]:
    """Distinct cells that are not ASCII: among a table's digits, a detector would miss them."""
    words: dict[bytes, None] = {}
    size = 0
    for line in data.splitlines():
        if not line.isascii():
            cells = [cell for cell in re.split(rb'[,;\t"]', line) if not cell.isascii()]
            words.update(dict.fromkeys(cells))
            if (size := size + sum(map(len, cells))) > _SAMPLE_BYTES:
                break
    return list(words)


def _is_utf8(word: bytes) -> bool:
    return not _ESCAPED_BYTE.search(word.decode("utf-8", "surrogateescape"))


def _guess_code_page(words: list[bytes], target: str) -> str:
    sample = b" ".join(words)
    readings = {}
    for page in _LATIN_PAGES + _OTHER_PAGES:
        with suppress(UnicodeDecodeError):
            readings[page] = sample.decode(page)
    naming_target = {
        page: text for page, text in readings.items() if target.casefold() in text.casefold()
    }
    if naming_target and not target.isascii():
        readings = naming_target

    # Latin scripts put an accent here and there; the others have whole words beyond ASCII.
    in_runs = sum(map(len, re.findall(rb"(?:[\x80-\xff][\x40-\xff]){2,}", sample)))
    in_long_runs = re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xff]){2}", sample)
    if not in_long_runs or in_runs < len(sample) / 4:
        for page in _LATIN_PAGES:
            if page in readings and not _GARBLED.search(readings[page]):
                return page
    best = from_bytes(sample, cp_isolation=list(readings)).best()
    return best.encoding if best else next(iter(readings))
