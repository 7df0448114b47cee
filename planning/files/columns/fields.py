"""The field that a list's heading names, by the phrases and rules of `list_words.toml`."""

import re
from functools import lru_cache
from typing import NamedTuple

from planning.files.columns.names import VOCABULARY, Lexicon, Meaning, load_words, squeezed, tokens, words
from schemas.plan.roles import ROLES

_WORDS = load_words("list_words.toml")
_OWN_NAMES = {role.replace("_", ""): role for roles in ROLES.values() for role in roles}
_PHRASES = {word: field for field, text in _WORDS["phrases"].items() for word in words(text)}
_LEXICON = Lexicon(VOCABULARY["concepts"], _WORDS["concepts"])
_SAY_NOTHING = frozenset({"item"})
_BRACKETS = re.compile(r"[(\[（].*")
_DAYS = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}

BY_OWN_NAME, BY_PHRASE, BY_RULE, BY_GUESS = 0, 1, 2, 20
"""How plainly a heading names its field. Each further rule of a field is one less plain."""


class _Rule(NamedTuple):
    field: str
    rank: int
    terms: list[frozenset[str]]
    allowed: frozenset[str]
    takes_unknown_words: bool


def _rule(field: str, rank: int, text: str) -> _Rule:
    needed, _, optional = text.rstrip(" *").partition(" ?")
    terms = [frozenset(term.split("|")) for term in needed.split()]
    return _Rule(field, rank, terms, _SAY_NOTHING.union(*terms, optional.split("|")), text.endswith("*"))


_RULES = [
    _rule(field, BY_RULE + at, text) for field, texts in _WORDS["rules"].items() for at, text in enumerate(texts)
]


def heading_meaning(heading: str) -> Meaning:
    """Unknown words in brackets, as in "In stock [Harbour Minimart]", neither add a sense nor make it doubtful."""
    whole, bare = _LEXICON.meaning(heading), _LEXICON.meaning(_BRACKETS.sub("", heading))
    if bare.is_whole and heading.lower().endswith(
        ("(no.)", "(nos)", "(no)", "(nos.)")
    ):  # In numbers, not in money.
        return bare
    if whole.is_whole or not bare.is_whole:
        return whole
    known = [word for word in tokens(heading) if _LEXICON.meaning(word).is_whole or word.isdecimal()]
    spelt = _LEXICON.meaning(" ".join(known)).concepts if heading.isascii() else whole.concepts
    return Meaning(bare.concepts | (whole.concepts & spelt), is_whole=True)


@lru_cache(maxsize=4096)
def fields_named(heading: str) -> dict[str, int]:
    """Each field that the heading may name, and how plainly."""
    name, found = heading_meaning(heading), dict[str, int]()
    for rule in _RULES:
        fits = name.concepts <= rule.allowed and all(name.has(*term) for term in rule.terms)
        if fits and (name.is_whole or rule.takes_unknown_words):
            found.setdefault(rule.field, rule.rank + BY_GUESS * (not name.is_whole))
    whole, bare = squeezed(heading), squeezed(_BRACKETS.sub("", heading))
    if field := _OWN_NAMES.get(whole):
        return found | {field: BY_OWN_NAME}
    if field := _PHRASES.get(whole):
        return found | {field: BY_PHRASE}
    if not found and (field := _OWN_NAMES.get(bare) or _PHRASES.get(bare)) and not name.has("value", *_DAYS):
        return {field: BY_PHRASE}
    if not found and "/" in heading and _LEXICON.meaning(heading.partition("/")[0]).has("document", "supplier"):
        return fields_named(heading.partition("/")[2])  # Odoo's "Order Lines/Quantity".
    return found


def days_in(text: str) -> float | None:
    """The length of the unit of time that a heading or a cell names."""
    return next((days for unit, days in _DAYS.items() if _LEXICON.meaning(text).has(unit)), None)
