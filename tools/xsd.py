"""The XSD of messages and files, from their annotations."""

from lxml import etree
from lxml.builder import ElementMaker

from simprotocol import Floor, Grid, Lab, Parameters, Remove, Robot, RobotView, Wall
from simprotocol.binding import values as v
from simprotocol.binding.message import Child, ChildText, form_of
from simprotocol.messages.measures import READINGS
from simprotocol.messages.robot import ROBOT_ID
from simprotocol.wire import codec

XS = "http://www.w3.org/2001/XMLSchema"
E = ElementMaker(namespace=XS, nsmap={"xs": XS})
ROOTS = {
    "agent": codec.FROM_AGENTS,
    "viewer": (*codec.FROM_VIEWERS, Remove),
    "server": (*codec.FROM_SERVERS, Parameters),
    "files": (Lab, Grid, Parameters),
}
# Where what is written is narrower than what the readers take.
NARROWER = {"visited": "[01]*", "data": "xs:base64Binary"}
NARROWER_VIEW = dict.fromkeys(("length", "width", "radius", "top"), v.Number(0, above=True))
ALWAYS = {RobotView: ("collision", "collisions"), Remove: ("removed",)}
INTEGER = v.Whole(-(2**53))


def simple(kind):
    base, facets = "xs:string", {}
    match kind:
        case str() if kind.startswith("xs:"):
            base = kind
        case str():
            facets = {"pattern": kind}
        case v.Number():
            base = "xs:integer" if isinstance(kind, v.Whole) else "xs:double"
            facets["minExclusive" if kind.above else "minInclusive"] = kind.low
            facets["maxExclusive" if kind.below else "maxInclusive"] = kind.high
        case v.Switch():
            facets = {"pattern": f"{kind.on}|{kind.off}"}
        case v.Choice():
            facets = {"pattern": "|".join(kind.options)}
        case v.Text():
            facets = {"minLength": int(kind.is_name), "maxLength": kind.limit}
        case v.Several():
            items = E.simpleType(E.list(simple(kind.kind)))
            return E.simpleType(E.restriction(items, E.maxLength(value=str(kind.limit))))
    return E.simpleType(E.restriction(*(E(f, value=str(x)) for f, x in facets.items()), base=base))


def attribute(name, kind, required=True):
    return E.attribute(simple(kind), name=name, use="required" if required else "optional")


def element(name, content, least=1, most=1):
    """`content` is a type, or the name of one."""
    content = {"type": content} if isinstance(content, str) else content
    bounds = {key: str(n) for key, n in (("minOccurs", least), ("maxOccurs", most)) if n != 1}
    return E.element({"name": name}, content, bounds)


def record(*more, **kinds):
    return E.complexType(*more, *(attribute(name, kind) for name, kind in kinds.items()))


def named(cls, types):
    """Put a message's type into `types`, with those that it holds, and give its name."""
    form, attributes, children = form_of(cls), [], []
    narrower = NARROWER | (NARROWER_VIEW if cls is RobotView else {})
    for field, binding in form.bindings.items():
        required = field in (*form.required, *ALWAYS.get(cls, ()))
        if binding.name.lower() in form.attributes:
            attributes.append(attribute(binding.name, narrower.get(field, binding.kind), required))
        elif isinstance(binding, ChildText):
            content = simple(narrower.get(field, binding.kind))
            children.append(element(binding.name, content, int(required)))
        elif not isinstance(binding, Child):  # <SensorRequests>
            children.append(element(binding.name, record(E.anyAttribute(processContents="skip"))))
        elif binding.type is not Lab:  # A Briefing's map is sent apart.
            bounds = 3 if cls in (Wall, Floor) else int(required), getattr(binding, "limit", 1)
            children.append(element(binding.name, named(binding.type, types), *bounds))
    if cls is Parameters:
        attributes.append(attribute("RequestsPerCycle", v.COUNT, False))
    if children[1:] and not any(field in form.required for field, _ in form.nested.values()):
        for child in children:  # They may come in any order, and XSD 1.0 cannot then count them.
            etree.strip_attributes(child, "minOccurs", "maxOccurs")
        children = [E.choice(*children, minOccurs="0", maxOccurs="unbounded")]
    mixed = {"mixed": "true"} if cls in (Lab, Wall, Grid) else {}  # Old files have stray text.
    types[cls.__name__] = record(mixed, *[E.sequence(*children)] * bool(children), *attributes)
    return cls.__name__


def measures():
    inline, children, many, text = [], [], (0, "unbounded"), {"mixed": "true"}
    for reading in READINGS.values():
        columns = [attribute("Id", ROBOT_ID)] * reading.numbered
        for name, format, kind, nan in reading.columns:
            kind = INTEGER if format == "%d" and type(kind) is v.Number else kind
            columns.append(attribute(name, kind, nan != "" and not reading.inline))
        if reading.inline:
            inline += columns
        else:
            children.append(element(reading.tag, record(*columns), *many[: 1 + reading.numbered]))
    counts = dict.fromkeys(("ArrivalTime", "ReturningTime", "Collisions"), v.COUNT)
    score = record(Score=INTEGER, **counts, Collision=v.TRUE_FALSE, VisitedMask="[01]*")
    packet = record(text, From=ROBOT_ID, To=ROBOT_ID, Sent=v.COUNT, Hops=v.COUNT)
    children += [
        element("Message", record(text, From=ROBOT_ID), *many),
        element("Packet", packet, *many),
        element("Neighbours", record(Ids=v.Several(ROBOT_ID, ROBOT_ID.high)), 0),
        element("Readings", "Readings", *many),
        element("Score", score, 0),
    ]
    parts = E.sequence(
        element("Sensors", record(E.sequence(*children), *inline)),
        element("Leds", record(EndLed=v.ON_OFF, ReturningLed=v.ON_OFF, VisitingLed=v.ON_OFF)),
        element("Buttons", record(Start=v.ON_OFF, Stop=v.ON_OFF)),
    )
    optional = {"Run": v.COUNT, "Seq": v.COUNT, "Age": v.Number(0, 1e18), "Stale": v.YES_NO}
    return record(parts, *(attribute(*each, False) for each in optional.items()), Time=v.COUNT)


def schema(name):
    types = {}
    roots = [element(cls.tag, named(cls, types)) for cls in ROOTS[name]]
    if name == "server":
        both = element("Robot", named(Robot, types)), element("Measures", "Measures")
        types |= {"Measures": measures(), "Readings": record(E.sequence(*both))}
        roots += [element(tag, tag) for tag in ("Measures", "Readings")]
    for key, content in types.items():
        content.set("name", key)
    root = E.schema(*roots, *types.values())
    etree.indent(root)
    for node in root.iterfind(f".//{{{XS}}}attribute//*"):  # One line an attribute.
        node.text = node.tail = node.getparent().text = None
    note = "Made by `make schema`. This is the canonical spelling; readers accept more."
    return f"<!-- {note} -->\n{etree.tostring(root, encoding='unicode')}\n"
