"""Picks the names of rooms out of a drawing's text."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import shapely
from ezdxf.entities.dxfentity import DXFEntity
from ezdxf.entities.mtext import MText
from ezdxf.entities.text import Text
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import Matrix44, Vec3

from simprotocol import Lab, Room
from simprotocol.errors import printable
from simserver.world.dxf.sheet import points_of
from simserver.world.rooms import spaces_of

_ROOMS = re.compile(
    r"\b(\w*room|bed|bath|kitchen(ette)?|living|dining|lounge|hall(way)?|corridor|passage|lobby"
    r"|entry|entrance|foyer|landing|wc|w\.c|toilet|toil|en.?suite|closet|w\.i\.c|pantry|laundry"
    r"|util(ity)?|study|office|den|gym|garage|stor(e|age)|porch|patio|deck|balcony|terrace"
    r"|dormitorio|habitaci[oó]n|rec[aá]mara|ba[ñn]o|aseo|cocina|sal[oó]n|sala|comedor|pasillo"
    r"|quarto|cozinha|banheiro|corredor|chambre|cuisine|s[ée]jour|salle|sdb|couloir|entr[ée]e"
    r"|\w*zimmer|\w*raum|küche|bad|flur|diele|wohnen|schlafen|camera|cucina|bagno|soggiorno"
    r"|\w*kamer|keuken)(\b|\d)",
    re.I,
)
_MEASURE = re.compile(r"""\s*\(?\d[\d.,]*\s*(['"x\xd7]|m2|m²|m\b|sq).*""", re.I)
_NOTE = re.compile(r"\b(up|dn|down|above|below|doors?|windows?|walls?|plan|scale|note)\b", re.I)
_LETTER = 0.75  # the usual width of one, as a share of its height


class Label(NamedTuple):
    text: str
    middle: complex
    up: complex  # as long as its letters are high


def label_of(entity: DXFEntity, matrix: Matrix44) -> Label | None:
    """None for what is no text, or too long for a name."""
    if isinstance(entity, MText):
        rows = entity.plain_text(split=True)
        anchor, height = entity.dxf.insert, entity.dxf.char_height
        along = Vec3.from_deg_angle(entity.get_rotation())
        share = 0.5 - (entity.dxf.attachment_point - 1) % 3 / 2
        rise = (entity.dxf.attachment_point - 1) // 3 / 2 - 0.5
    elif isinstance(entity, Text) and entity.dxftype() != "ATTDEF":
        rows, (_, anchor, _) = [entity.plain_text()], entity.get_placement()
        anchor, height = entity.ocs().to_wcs(anchor), entity.dxf.height
        along = entity.ocs().to_wcs(Vec3.from_deg_angle(entity.dxf.rotation))
        share, rise = {1: 0, 2: -0.5, 4: 0}.get(entity.dxf.halign, 0.5), 0.5
    else:
        return None
    text = " ".join(" ".join(_MEASURE.sub("", decode_dxf_unicode(row)) for row in rows).split())
    if not 0 < len(text) <= 32 or len(text.split()) > 4 or not height > 0:
        return None
    up = along.orthogonal() * height
    middle = anchor + along * share * _LETTER * height * max(map(len, rows)) + up * rise
    point, rising = matrix.transform(middle), matrix.transform_direction(up)
    return Label(printable(text)[:64], complex(point.x, point.y), complex(rising.x, rising.y))


def rooms_named(labels: Sequence[Label], lab: Lab) -> tuple[Room, ...]:
    """Texts with a word for a room; and in a room that has none, its largest words."""
    labels = [label for label in labels if label.up and re.search(r"[^\W\d_]{2}|W\.", label.text)]
    labels = [label for label in _stacked(labels) if not _NOTE.search(label.text)]
    names = [label for label in labels if _ROOMS.search(label.text)]
    if others := [label for label in labels if label not in names]:
        least = min((abs(name.up) for name in names), default=0.0)
        for space in spaces_of(lab):
            if space.is_room and not _within(names, space.area):
                inside = [each for each in _within(others, space.area) if abs(each.up) >= least]
                names += sorted(inside, key=lambda label: -abs(label.up))[:1]
    places = ((name.text, round(name.middle.real, 3), round(name.middle.imag, 3)) for name in names)
    return tuple(Room(*place) for place in dict.fromkeys(places))


def _within(labels: Sequence[Label], area: shapely.Geometry) -> list[Label]:
    return [label for label in labels if shapely.contains(area, points_of(label.middle))]


def _stacked(labels: Sequence[Label]) -> list[Label]:
    """With two lines of one name, such as MASTER above BEDROOM, made one."""
    found: list[Label] = []
    for label in sorted(labels, key=lambda each: -(each.middle / each.up * abs(each.up)).real):
        for index, above in enumerate(found[-200:], max(len(found) - 200, 0)):
            offset, text = (above.middle - label.middle) / label.up, f"{above.text} {label.text}"
            is_under = 0.9 < offset.real < 2.6 and abs(offset.imag) < 3
            if is_under and abs(above.up / label.up - 1) < 0.05 and len(text) <= 64:
                found[index] = label._replace(text=text)
                break
        else:
            found.append(label)
    return [label for label in found if len(label.text.split()) <= 4]
