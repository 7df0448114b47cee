"""From bytes to text. Unicode marks itself; a Windows or East Asian code page has to be told by its words.

General detectors need more text than the few accented names of a sales file, so the usual code pages are scored
here: by the known column names that appear, then by how much of the text is in one language's common letters.
"""

import codecs
import re
from collections.abc import Callable
from typing import NamedTuple

from charset_normalizer import from_bytes

from planning.files.columns.names import meaning
from planning.files.faults import ambiguous
from solvers.errors import UnreadableError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN = {
    "cp1252": ("äöüßé", "àâçéèêëîïôùûüœ", "áéíóúñü", "áàâãçéêíóôõú", "àèéìòù", "åäöé", "æøåé"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľĺňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıİöşü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "cp850": ("äöüßé", "àâçéèêëîïôùû", "áéíóúñ"),
}
# The letters that make up nine tenths of a text, for alphabets that share no letter with ASCII.
_ALPHABETS = {
    "cp1251": "оеаинтсрвлкмдпуяыьгзбі",
    "cp1253": "αοιετσνηυρπκμλςάέίόήω",
    "cp1255": "יוהלארתבמשנםעדקחפ",
    "cp1256": "اليمونرتبةعدسفهكقح",
}
# The byte pairs of the characters in everyday use.
_IDEOGRAPHS: dict[str, Callable[[bytes], bool]] = {
    "cp949": lambda pair: b"\xb0\xa1" <= pair <= b"\xc8\xfe" and pair[1] > 0xA0,
    "gbk": lambda pair: (pair[0] in (0xA1, 0xA3) or 0xB0 <= pair[0] <= 0xD7) and pair[1] > 0xA0,
    "cp932": lambda pair: b"\x81\x40" <= pair <= b"\x83\x96" or b"\x88\x9f" <= pair <= b"\x98\x72",
    "cp950": lambda pair: b"\xa1\x40" <= pair <= b"\xc6\x7e",
}
_IDEOGRAPHS["gb18030"] = _IDEOGRAPHS["gbk"]
_SYMBOLS = "€£°µ®™©–—’‘“”„«»ºª×½¼²§№\xa0"
_FOREIGN_FIELD = re.compile(rb"(?<![^,;\t\r\n\"])[^,;\t\r\n\"\x80-\xff]*+[\x80-\xff][^,;\t\r\n\"]*")
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f\xa0]+")
_STRAY = re.compile("[\udc80-\udcff]")
_PLAUSIBLE = 0.5


class Text(NamedTuple):
    content: str
    encoding: str
    is_guessed: bool = False


def decode(data: bytes, stated: str | None) -> Text:
    """A byte-order mark outranks the stated encoding."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or stated or _wide_encoding(data)
    if encoding and marked != "utf-8":
        try:
            return Text(data.decode(encoding), encoding)
        except UnicodeError:
            raise ambiguous(f"It is not {encoding} text.", "encoding", _ranked(data)[0] or ["utf-8"]) from None
    text = data.decode("utf-8-sig", "surrogateescape")
    if text.isascii() or not _STRAY.search(text):
        return Text(text, "utf-8")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    strays = len(text) - len(data.decode("utf-8-sig", "ignore"))
    if marked or 2 * strays <= foreign:
        return Text(_STRAY.sub(_western_letter, text), "utf-8", is_guessed=True)
    ranked, is_confirmed = _ranked(data)
    for encoding in ranked:
        try:
            return Text(data.decode(encoding), encoding, not is_confirmed)
        except UnicodeError:
            is_confirmed = False
    raise UnreadableError("Its encoding is unknown. Save it as UTF-8, or send encoding.", ("encoding",))


def _western_letter(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero half of its digits and separators."""
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) <= len(data[:2000]) / 8 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _ranked(data: bytes) -> tuple[list[str], bool]:
    """The code pages that fit, best first, and whether known words bear out the first."""
    fields: dict[bytes, None] = {}
    for field in _FOREIGN_FIELD.finditer(data, 0, 4_000_000 + _first_foreign(data)):
        if len(field[0]) < 500:
            fields[field[0]] = None
        if len(fields) == 300:
            break
    sample, scores = b"\n".join(fields), {}
    for encoding in (*_LATIN, *_IDEOGRAPHS, *_ALPHABETS):
        try:
            text = sample.decode(encoding)
        except UnicodeError:
            continue
        names = [word for word in _WORD.findall(text)[:40] if word[1:] and word.isalpha() and not word.isascii()]
        known = sum(meaning(name).is_whole and bool(meaning(name).concepts) for name in names)
        scores[encoding] = (known, _plausibility(text, encoding))
    ranked = sorted(scores, key=lambda encoding: -scores[encoding][0] / 2 - scores[encoding][1])
    is_confirmed = bool(ranked) and scores[ranked[0]][0] > 0
    if not is_confirmed and not (ranked and scores[ranked[0]][1] >= _PLAUSIBLE):
        other = from_bytes(sample).best() if len(sample) > 200 else None
        ranked = [other.encoding, *ranked] if other else ranked
    return ranked, is_confirmed


def _is_korean(text: str) -> bool:
    """Half of common Chinese also decodes as Hangul, but as syllables that end in consonants rare in Korean."""
    syllables = {ord(letter) - 0xAC00 for letter in text if "\uac00" <= letter <= "\ud7a3"}
    usual = sum(syllable % 28 in (0, 1, 4, 8, 16, 17, 21) for syllable in syllables)
    return usual >= max(3, 0.85 * len(syllables))


def _first_foreign(data: bytes) -> int:
    found = re.search(rb"[\x80-\xff]", data)
    return found.start() if found else 0


def _plausibility(text: str, encoding: str) -> float:
    """The share of the characters outside ASCII that are ordinary ones, in words of an ordinary shape."""
    foreign = [word for word in _WORD.findall(text) if not word.isascii()]
    size = sum(not letter.isascii() for word in foreign for letter in word)
    if not size:
        return 1.0
    if encoding in _IDEOGRAPHS:
        # An accent and the letter after it also make a pair, but one that stands alone among ASCII letters.
        runs = re.findall(r"[^\x00-\x7f]{2,}|(?<![A-Za-z])[^\x00-\x7f](?![A-Za-z])", text)
        pairs = [letter.encode(encoding, "replace") for run in runs for letter in run]
        share = sum(len(pair) == 2 and _IDEOGRAPHS[encoding](pair) for pair in pairs) / size
        return share - 0.05 * (encoding == "cp949" and not _is_korean(text))
    shaped = [word for word in foreign if word[1:] == word[1:].lower() or word.replace("ß", "").isupper()]
    shaped = [word for word in shaped if not re.search(r"[^\W\d][^\w’][^\W\d]", word)]
    if encoding in _ALPHABETS:
        letters = "".join(word for word in shaped if not re.search("[A-Za-z]", word)).lower()
        return sum(1.0 if letter in _ALPHABETS[encoding] else 0.5 * letter.isalpha() for letter in letters) / size
    letters = "".join(word for word in shaped if len(word) < 3 or re.search("[A-Za-z]", word))
    alphabets = (set(alphabet + alphabet.upper() + _SYMBOLS) for alphabet in _LATIN[encoding])
    usual = max(sum(letter in alphabet for letter in letters if not letter.isascii()) for alphabet in alphabets)
    accented = sum(letter.isalpha() for letter in letters if not letter.isascii())
    return (usual + 0.5 * max(accented - usual, 0)) / size
