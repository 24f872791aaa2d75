"""What a layer holds, as far as its name tells. A name that tells nothing is a solid's."""

import re
from enum import Enum
from functools import lru_cache


class Role(Enum):
    NOTES = "notes"
    ALOFT = "overhead, or under the floor"
    DOOR = "doors"
    BARRIER = "windows and stairs, which no door's swing opens"
    FURNITURE = "furniture and fixtures"
    ROOM = "the outlines of rooms"
    OTHER = "other"


_WALL = r"\w*walls?|murs?|muros?|pared(es)?|paredes?|w(a|ä|ae)nde?|columns?|cols|partitions?"

# Whole words. Each role is tried in turn; its flag says whether it holds for "wall tags" too.
_WORDS = (
    (Role.NOTES, True, r"tags?|te?xts?|textos?|dims?|dim(ension|line)s?|iden|labels?|notes?"),
    (Role.NOTES, True, r"ann(o|obj|text|otations?)?|cotas?|cotes?|cotation|bema(ß|ss)ung\w*"),
    (Role.ALOFT, True, r"above|abv|overhead|ovhd|headers?|lintels?"),
    (Role.NOTES, False, r"leaders?|grids?|axis|axes|ejes?|eixos?|achsen?|titles?|ttlb|symb(ols?)?"),
    (Role.ALOFT, False, r"ceil(ings?|obj)?|clng|rcp|soffits?|beams?|joists?|rafters?|plafond"),
    (Role.ALOFT, False, r"roofs?|dach|techos?|toiture|foot(er|ing)s?|foundations?|fndn"),
    (Role.ALOFT, False, r"elec(trical|tric)?|e?light(s|ing|clg)?|lite|e?switch(es)?|e?power|powr"),
    (Role.DOOR, True, r"\w*doors?\w*|puertas?|portas?|portes?|t(ü|ue)r(en)?|deur(en)?"),
    (Role.BARRIER, True, r"\w*windows?|glaz\w*|glass|ventanas?|janelas?|fen[eê]tres?|fenster"),
    (Role.BARRIER, True, r"stairs?\w*|strs|steps?|escal\w+|escadas?|treppen?"),
    (Role.FURNITURE, False, r"furn\w*|fixt\w*|fittings?|plumb\w*|pfix|sanit\w*|appliances?"),
    (Role.FURNITURE, False, r"case(work)?|mill(work)?|cabinets?|equip\w*|mobili\w+|muebles?|möbel"),
    (Role.ROOM, False, r"rooms?|areas?|spaces?|zones?|r(a|ä|ae)ume?"),
)


@lru_cache(4096)
def role_of(layer: str) -> Role:
    own = re.split(r"\$\d+\$|\|", layer)[-1]  # without the name of the file that it came from
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", own).lower())

    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    for role, beats_walls, pattern in _WORDS:
        if has(pattern) and (beats_walls or not has(_WALL)):
            return role
    return Role.OTHER
