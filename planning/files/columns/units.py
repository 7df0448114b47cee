"""Units of measure, as the cells of a unit column name them."""

import re

from planning.files.cells.text import Cell, text_of
from planning.files.columns.names import load_words, squeezed, words

PIECE = "piece"
_SPELLINGS: dict[str, str] = {word: unit for unit, text in load_words("units.toml").items() for word in words(text)}
_STATED_SIZE = re.compile(r"([^\W\d_]+)[ (/_-]*(?:of|de|à|a|x|c/|zu)? ?([1-9]\d{0,4})\)?", re.IGNORECASE)
_PACKS = ("box", "pack", "case", "strip")
_MULTIPLES = {"dozen": (PIECE, 12.0), "kg": ("g", 1_000.0), "l": ("ml", 1_000.0)}


def unit_of(cell: Cell) -> str:
    """One name for "pc", "Pcs." and "each". Empty for a blank."""
    word = squeezed(text_of(cell))
    return _SPELLINGS.get(word, word)


def is_unit(cell: Cell) -> bool:
    return measure_of(cell)[0] in _SPELLINGS.values()


def measure_of(cell: Cell) -> tuple[str, float]:
    """A unit as a multiple of a smaller one, where its name says so: "Box of 12" is twelve pieces."""
    if (stated := _STATED_SIZE.fullmatch(text_of(cell))) and unit_of(stated[1]) in _PACKS:
        return PIECE, float(stated[2])
    return _MULTIPLES.get(unit := unit_of(cell), (unit, 1.0))
