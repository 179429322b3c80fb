"""Reading a user's file and decoding its text. Every reader of tables and scenarios goes through here."""

import codecs
import re
from pathlib import Path

from fishcomm.support import limits
from fishcomm.support.errors import InputError, closest

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp949", "mac_roman"]


def read_bytes(path: Path) -> bytes:
    """Return the contents of a file. Raise InputError if it is missing, unreadable or over the size limit."""
    try:
        if not path.is_file():
            raise InputError(_missing_file_message(path))
        limits.within(f"bytes in {path}", path.stat().st_size, limits.FILE_BYTES, "Check that it is the right file.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def decode(data: bytes, source: str, notes: list[str]) -> str:
    """The decoded text, with every line ending as a newline. If a code page had to be guessed, a note says so."""
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError as error:
        if _unicode_encoding(data) != "utf-8" or _mostly_utf8(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{source}, line {line} is not in the encoding of the rest. Retype that line.") from None
        text = _decode_code_page(data, source, notes)
    text = re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a\x00"))
    if re.search(r"[\x00-\x08\x0e-\x1f]", text):
        raise InputError(f"{source} is not text. Save it as CSV (UTF-8) or xlsx.")
    return text


def _unicode_encoding(data: bytes) -> str:
    """The encoding shown by a byte-order mark or by UTF-16's zero bytes, or else UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[0::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return "utf-8"


def _mostly_utf8(data: bytes) -> bool:
    """Whether over two thirds of the non-ASCII characters are valid UTF-8, so that the rest are stray bytes."""
    non_ascii = re.findall(r"[^\x00-\x7f]", data.decode("utf-8", errors="replace"))
    return 3 * non_ascii.count("\ufffd") < len(non_ascii)


def _decode_code_page(data: bytes, source: str, notes: list[str]) -> str:
    """The text of a file that is not Unicode, decoded with the most likely legacy code page."""
    encoding = "cp1252"  # much the likeliest, and a few accents are too little for a detector to go on
    western_text = data.decode(encoding, errors="replace")
    if "\ufffd" in western_text or re.search(r"[^\x00-\x7f]{3}", western_text):
        from charset_normalizer import from_bytes

        match = from_bytes(data, cp_isolation=_CODE_PAGES).best()
        if match is None:
            raise InputError(f"{source} is in no encoding that can be recognised. Save it as UTF-8.")
        encoding = match.encoding
    text = data.decode(encoding, errors="replace")
    example = re.search(r"\w*[^\x00-\x7f]+\w*", text)
    notes.append(
        f"{source} is not UTF-8, and was read as {encoding}, giving {example[0] if example else text[:20]!r}. "
        "If that is wrong, save it as UTF-8."
    )
    return text


def _missing_file_message(path: Path) -> str:
    if path.exists():
        return f"{path} is not a file. Name the file itself."
    sibling_names = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    match = closest(path.name, sibling_names)
    return f"There is no file {path}. " + (
        f"Did you mean {str(path.parent / match)!r}?" if match else "Check the path."
    )
