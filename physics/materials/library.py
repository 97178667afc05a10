"""The built-in materials, found by any of the names that users type."""

import re
import tomllib
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

from physics.errors import InputError, nearest
from physics.materials.material import Figure, Material
from physics.materials.schema import MaterialFigures

_DATA = files("physics.materials") / "data"
# Words that say which document or product form a grade comes from, and nothing about the alloy.
_FILLER = re.compile(r"\b(?:asme|astm|din|en|uns|grade|gr|type|alloy|inconel|incoloy|hastelloy|seamless)(?![a-z])")
_SPECIFICATION = re.compile(r"s?a(?:209|213|335|312|376)(?:m)?(?=.)")


def _key(name: str) -> str:
    """A name without its spacing, punctuation, case or specification number.

    >>> _key("ASME SA-213 Gr. T-22")
    't22'
    """
    compact = re.sub(r"[^a-z0-9]", "", _FILLER.sub("", name.casefold()))
    return re.sub(r"^sa(?=\d)", "a", _SPECIFICATION.sub("", compact))


@cache
def _documents() -> dict[str, dict[str, Any]]:
    texts = (path.read_text(encoding="utf-8") for path in _DATA.iterdir() if path.name != "sources.toml")
    documents = sorted((tomllib.loads(text) for text in texts), key=lambda document: document["order"])
    return {document["name"]: document for document in documents}


@cache
def _sources() -> dict[str, dict[str, str]]:
    return tomllib.loads((_DATA / "sources.toml").read_text(encoding="utf-8"))


@cache
def _own_figures(name: str) -> dict[str, Figure[Any]]:
    figures: dict[str, Figure[Any]] = {}
    for group in _documents()[name]["figures"]:
        figures |= MaterialFigures.model_validate(group | _sources()[group["source"]]).figures()
    return figures


@cache
def _built_in(name: str) -> Material:
    document = _documents()[name]
    figures = dict(_own_figures(name))
    for figure, lender in document.get("shared", {}).items():
        figures[figure] = _own_figures(lender)[figure]
    for figure, lender in document.get("borrowed", {}).items():
        figures[figure] = replace(_own_figures(lender)[figure], borrowed_from=lender)
    for figure, lender in document.get("derived", {}).items():
        figures[figure] = replace(figures[figure], borrowed_from=lender)
    names = {"aliases": tuple(document["aliases"]), "similar": tuple(document["similar"])}
    every: dict[str, Any] = figures | names
    return Material(name=name, description=document["description"], structure=document["structure"], **every)


@cache
def _spellings() -> dict[str, tuple[str, str]]:
    """Each spelling's key, with the spelling and the library name that it leads to."""
    return {
        _key(spelling): (spelling, name)
        for name, document in _documents().items()
        for spelling in (*document["similar"], *document["aliases"], name)
    }


def find_material(name: str) -> Material | None:
    if _key(name) not in _spellings():
        return None
    spelling, library_name = _spellings()[_key(name)]
    found = _built_in(library_name)
    return _standing_in(found, spelling) if spelling in found.similar else found


def _standing_in(lender: Material, name: str) -> Material:
    """A near equivalent with no figures of its own, unless the lender had borrowed one from it."""
    figures: dict[str, Any] = {
        key: replace(
            figure, borrowed_from=None if figure.borrowed_from == name else figure.borrowed_from or lender.name
        )
        for key, figure in lender.figures().items()
    }
    return replace(lender, name=name, description=f"Similar to {lender.name}", aliases=(), similar=(), **figures)


def unknown_material(name: str, own_names: tuple[str, ...] = ()) -> str:
    """The predicate for a name that is no material, with the nearest one that is."""
    spellings = {key: spelling for key, (spelling, _) in _spellings().items()} | {_key(own): own for own in own_names}
    match = nearest(_key(name), spellings)
    guess = f'Did you mean "{spellings[match]}"? ' if match else ""
    return (
        f"is not a known material. {guess}`boilerlife materials` lists them; another alloy needs a [materials] table."
    )


def material(name: str) -> Material:
    """The built-in material of this name.

    >>> material("SA-335 P22").name
    'T22'
    """
    found = find_material(name)
    if found is None:
        raise InputError(f'"{name}" {unknown_material(name)}')
    return found


def materials() -> list[Material]:
    """Every built-in material: base metals, then clads."""
    return [_built_in(name) for name in _documents()]
