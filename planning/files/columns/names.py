"""What a column's name says, in the languages of `vocabulary.toml`.

A name is cut into known words, each of which stands for concepts: "PrixParPiece" is a price, "Artikelnummer" an
item and a code, "销售日期" sales and a date. Roles are then rules over concepts, the same in every language.
"""

import re
import tomllib
from functools import lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

from planning.files.cells.text import Cell, fold, text_of


def load_words(name: str) -> dict[str, Any]:
    return tomllib.loads(files("planning.files.columns").joinpath(name).read_text("utf-8"))


VOCABULARY = load_words("vocabulary.toml") | load_words("cell_words.toml")

_CAMEL_HUMP = re.compile(r"(?<=[a-zà-ÿ])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_TOKEN = re.compile(r"(?:[^\W\d_]|[\u0e31-\u0e4e])+|\d+")
_LONGEST_NAME = 120
_LONGEST_PHRASE = 5
_SHORTEST_STEM = 4
_UNSPACED_SCRIPTS = "\u0e00"
_THAI = frozenset(map(chr, range(0x0E01, 0x0E5C)))


def words(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


def _index(section: dict[str, str]) -> dict[str, frozenset[str]]:
    index: dict[str, frozenset[str]] = {}
    for concept, text in section.items():
        for word in words(text):
            index[word] = index.get(word, frozenset()) | {concept}
    return index


class Meaning(NamedTuple):
    concepts: frozenset[str]
    is_whole: bool
    """Whether every word is known. "Product no" is whole; "Product A1" and "Rain coat" are not."""

    def has(self, *concepts: str) -> bool:
        return not self.concepts.isdisjoint(concepts)

    def is_only(self, *concepts: str) -> bool:
        """Whether the name says one of these and nothing else."""
        return self.is_whole and bool(self.concepts) and self.concepts.issubset(concepts)


def tokens(name: str) -> list[str]:
    return _TOKEN.findall(fold(_CAMEL_HUMP.sub(" ", name[:_LONGEST_NAME])))


def squeezed(name: str) -> str:
    """The name as one folded word: "Pack size" and "pack_size" are both "packsize"."""
    return "".join(tokens(name))


def _is_unspaced(word: str) -> bool:
    """Whether its script has no spaces between words, as Chinese, Japanese and Thai have none."""
    return word[0] >= _UNSPACED_SCRIPTS


def mentions(cell: Cell, labels: frozenset[str]) -> bool:
    """Whether one of these is the whole cell, or a word in it."""
    parts = tokens(text_of(cell))
    whole = "".join(parts)
    if whole and not whole.isascii() and any(word in whole for word in _unspaced(labels)):
        return True
    return not labels.isdisjoint([*parts, whole])


@lru_cache(maxsize=64)
def _unspaced(labels: frozenset[str]) -> list[str]:
    return [word for word in labels if len(word) > 1 and _is_unspaced(word)]


class Lexicon:
    """Words by concept. A word of a later section loses the concepts that an earlier one gave it."""

    def __init__(self, *sections: dict[str, str]) -> None:
        self._concepts = {word: concepts for section in sections for word, concepts in _index(section).items()}
        self.meaning = lru_cache(maxsize=4096)(self._meaning)

    def _meaning(self, name: str) -> Meaning:
        parts = tokens(name) if len(name) > 1 or not name.isascii() else []
        concepts: set[str] = set()
        is_whole, start = bool(parts), 0
        while start < len(parts):
            for end in range(min(start + _LONGEST_PHRASE, len(parts)), start, -1):
                runs_on = end > start + 1 and end < len(parts) and parts[end - 1] == "in"  # "Qty in stock".
                if not runs_on and (known := self._concepts.get("".join(parts[start:end]))):
                    concepts |= known
                    break
            else:
                pieces = self._compound(parts[start])
                concepts.update(*(self._concepts[piece] for piece in pieces or self._stems(parts[start])))
                is_whole &= bool(pieces)
            start = end
        # A last letter is a label, as in "Product A", although "a" is a word.
        is_labelled = len(parts) > 1 and len(parts[-1]) == 1 and parts[-1].isascii() and "item" in concepts
        return Meaning(frozenset(concepts - {"filler"}), is_whole and not (is_labelled and parts[-1] != "n"))

    def _compound(self, word: str) -> list[str]:
        """The known words that make up all of this one, as in "artikelnr" and "商品编码"; none if they do not."""
        splits: dict[int, list[str]] = {0: []}
        for end in range(1, len(word) + 1):
            for start in list(splits):
                if (piece := word[start:end]) in self._concepts and (_is_unspaced(word) or len(piece) > 1):
                    splits[end] = [*splits[start], piece]
                    break
        pieces = splits.get(len(word), [])
        short = sum(len(piece) < _SHORTEST_STEM for piece in pieces)
        return pieces if _is_unspaced(word) or short <= min(1, len(pieces) - 1) else []

    def _stems(self, word: str) -> list[str]:
        """The longest known words that this one begins and ends with, as in "abgabemenge"."""
        shortest = 2 if _is_unspaced(word) else _SHORTEST_STEM + 1
        sizes = range(len(word) - 1, shortest - 1, -1)
        first = next((word[:size] for size in sizes if word[:size] in self._concepts), None)
        last = next((word[-size:] for size in sizes if word[-size:] in self._concepts), None)
        stems = [stem for stem in (first, last) if stem]
        if word[0] in _THAI:  # Its words are long enough to be told anywhere in a name.
            stems += [known for known in self._concepts if len(known) > _SHORTEST_STEM and known in word]
        return stems


meaning = Lexicon(VOCABULARY["concepts"]).meaning
