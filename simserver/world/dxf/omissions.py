"""What is left out of a DXF plan, and why."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from enum import Enum

from ezdxf.document import Drawing
from ezdxf.entities.dxfentity import DXFEntity
from ezdxf.entities.ltype import Linetype
from ezdxf.lldxf.encoding import decode_dxf_unicode
from shapely.geometry.base import BaseGeometry

from simprotocol.errors import quoted
from simserver.world.dxf.blocks import Place, Placed, external_file
from simserver.world.dxf.layers import Role, role_of
from simserver.world.dxf.shapes import kind_of, sketch_of
from simserver.world.findings import Shapes

_DASHED = re.compile(r"DASH|HIDDEN|CENT(ER|RE)|DOT|PHANTOM|DIVIDE|BORDER|ACAD_ISO")


class Why(Enum):
    EXTERNAL = "external references (bind them into the drawing)"
    BODY = "3D faces and bodies (draw their plan with lines)"
    OTHER = "entities that are not lines"
    FROZEN = "what is on frozen layers"
    OFF = "what is on layers that are off"
    UNPRINTED = "what is on layers that are never printed"
    NOTES = "notes and dimensions (by their layers' names)"
    ALOFT = "what is overhead or under the floor (by its layers' names)"
    DASHED = "dashed lines"
    OUTLINES = "outlines of rooms and their floors"
    UNCHOSEN = "what is on layers not chosen"
    INVISIBLE = "invisible entities"
    CLIPPED = "the clipped parts of blocks"
    MASKED = "masked parts"
    EMPTY = "lines without length"
    PAPER = "what is in paper space"


class Sieve:
    """Decides what is left out, and remembers it. A layer that is chosen is shown."""

    def __init__(self, drawing: Drawing, chosen: Collection[str]) -> None:
        self._chosen = {name.casefold() for name in chosen}
        layers = {decode_dxf_unicode(each.dxf.name).casefold(): each for each in drawing.layers}
        layers = {name: layer for name, layer in layers.items() if name not in self._chosen}
        self._frozen = {name for name in layers if layers[name].is_frozen()}
        self._off = {name for name in layers if layers[name].is_off()}
        self._unprinted = {name for name in layers if not layers[name].dxf.plot}
        self._unprinted |= {"defpoints"} - self._chosen
        self._linetypes = {name: layer.dxf.linetype.upper() for name, layer in layers.items()}
        self._dashed = {each.dxf.name.upper(): _has_gaps(each) for each in drawing.linetypes}
        self._counts: dict[Why, Counter[str]] = defaultdict(Counter)
        self._parts: dict[Why, list[Placed | BaseGeometry]] = defaultdict(list)
        for layout in drawing.blocks:
            for entity in layout if layout.is_any_paperspace else ():
                if entity.dxftype() != "VIEWPORT":  # Every sheet has one.
                    self._counts[Why.PAPER][kind_of(entity)] += 1

    def is_shown(self, entity: DXFEntity, place: Place) -> bool:
        """Whether a print of the drawing has it."""
        if found := self._fault(entity, place):
            self.leave_out(*found, (entity, place))
        return not found

    def is_chosen(self, layer: str) -> bool:
        return not self._chosen or layer.casefold() in self._chosen

    def why_no_wall(self, place: Place) -> Why | None:
        """For a line that is shown."""
        layer = place.layer.casefold()
        role = Role.OTHER if layer in self._chosen else role_of(place.layer)
        linetype = place.linetype or self._linetypes.get(layer, "")
        if self._dashed.get(linetype, _DASHED.search(linetype)):
            return Why.DASHED
        return {Role.NOTES: Why.NOTES, Role.ALOFT: Why.ALOFT}.get(role)

    def leave_out(self, why: Why, name: str, part: Placed | BaseGeometry) -> None:
        self._counts[why][name] += 1
        self._parts[why].append(part)

    def warnings(self) -> Iterator[str]:
        for why in Why:
            if counts := self._counts.get(why):
                names = ", ".join(f"{name} ({count})" for name, count in counts.most_common())
                yield f"left out {why.value}: {names}"

    def omissions(self) -> Shapes:
        return {
            why.value.partition(" (")[0]: [
                sketch_of(part[0], part[1].matrix) if isinstance(part, tuple) else part
                for part in self._parts[why]
            ]
            for why in Why
            if why in self._parts
        }

    def _fault(self, entity: DXFEntity, place: Place) -> tuple[Why, str] | None:
        # As in CAD programs, freezing a reference's layer hides the whole block, while turning
        # it off hides only what is on that layer or inherits it.
        for layer in place.layers:
            if layer.casefold() in self._frozen:
                return Why.FROZEN, quoted(layer, 255)
        kind = kind_of(entity)
        if place.is_invisible:
            return Why.INVISIBLE, kind
        if file := external_file(entity):  # Its lines may be on any layer.
            return Why.EXTERNAL, quoted(file, 255)
        if place.layer.casefold() in self._off:
            return Why.OFF, quoted(place.layer, 255)
        if place.layer.casefold() in self._unprinted:
            return Why.UNPRINTED, quoted(place.layer, 255)
        return None


def _has_gaps(linetype: Linetype) -> bool:
    """A line with shapes or letters in its gaps is a fence, insulation or the like."""
    tags = linetype.pattern_tags.tags
    has_shapes = any(tag.code == 74 and tag.value for tag in tags)
    return not has_shapes and any(tag.code == 49 and tag.value < 0 for tag in tags)
