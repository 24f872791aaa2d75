"""Text to XML elements and back. No DTD, no entities, no network."""

import re
from collections import Counter
from typing import TypeAlias

from lxml import etree

from simprotocol.errors import InputError, printable

Element: TypeAlias = etree._Element

REPEAT_MARK = "."  # A repeated attribute DIR is read as DIR.1, DIR.2, ...

MAX_TAGS = 400_000
MAX_ATTRIBUTES = 200
MAX_DEPTH = 256  # the parser's own

_PARSER = etree.XMLParser(
    encoding="utf-8",  # It must read the text that `parse` has checked, and guess no other.
    resolve_entities=False,
    no_network=True,
    remove_comments=True,
    remove_pis=True,
)
_DECLARATION = re.compile(r"\s*+<\?xml\s[^>]*+>", re.I)
_DOCTYPE = re.compile(r"(?:\s++|<\?(?>.*?\?>)|<!--(?>.*?-->))*+<!DOCTYPE", re.I | re.S)
_TAG = re.compile(
    r"<!\[CDATA\[.*?(?:]]>|\Z)|<!--.*?(?:-->|\Z)"
    r"""|(?P<name></?\w++)(?P<attributes>(?:\s++\w++\s*+=\s*+(?:"[^"<]*+"|'[^'<]*+'))*+)""",
    re.S,
)
_ATTRIBUTE = re.compile(r"""(\w+)(\s*=\s*(?:"[^"]*"|'[^']*'))""")
_CROWDED = re.compile(rf"<\w(?:[^<=]*+=){{{MAX_ATTRIBUTES + 1}}}")
_EMPTY_END = re.compile(r"[^<>]*/>")
_PARSER_ADVICE = re.compile(r",? (use|try) XML_PARSE_HUGE( option)?\s*")  # No user can follow it.
_MENDABLE = (etree.ErrorTypes.ERR_ATTRIBUTE_REDEFINED, etree.ErrorTypes.ERR_TAG_NAME_MISMATCH)
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
    | {char: f"&#{ord(char)};" for char in "\t\n\r"}
)


def to_text(datagram: bytes) -> str:
    """A datagram is UTF-8, or else Latin-1 with the characters that Windows adds to it."""
    try:
        return datagram.decode().removeprefix("\ufeff")
    except UnicodeDecodeError:
        return datagram.decode("cp1252", "replace")


def parse(source: bytes | str) -> Element:
    """The root element of a datagram or of a file's text."""
    text = (source if isinstance(source, str) else to_text(source)).rstrip("\0 \t\r\n")
    if declaration := _DECLARATION.match(text):  # The text is decoded already; keep its lines.
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    if doctype := _DOCTYPE.match(text):
        raise InputError("a DTD is not allowed; remove <!DOCTYPE>", doctype[0].count("\n") + 1)
    if len(text) > 10_000:
        _check_size(text)
    try:
        try:
            return etree.fromstring(text.encode(errors="replace"), _PARSER)
        except etree.XMLSyntaxError as error:
            if error.code not in _MENDABLE:
                raise
            return etree.fromstring(_TAG.sub(_mend, text).encode(errors="replace"), _PARSER)
    except etree.XMLSyntaxError as error:
        if "depth" in error.msg:
            _check_depth(text)
        cause = _PARSER_ADVICE.sub("", error.msg)
        raise InputError(f"broken XML: {printable(cause[:160])}", error.lineno or 1) from None


def _check_depth(text: str) -> None:
    """No file of ours is nested deeply on purpose, so name the tag that is being left open."""
    still_open: list[re.Match[str]] = []
    for tag in _TAG.finditer(text):
        if tag["name"] and tag["name"].startswith("</"):
            del still_open[-1:]
        elif tag["name"] and not _EMPTY_END.match(text, tag.end()):
            still_open.append(tag)
        if len(still_open) >= MAX_DEPTH:
            ((name, _),) = Counter(each["name"] for each in still_open).most_common(1)
            start = next(each.start() for each in still_open if each["name"] == name)
            name = name[1:65]
            raise InputError(
                f"broken XML: elements nest beyond the limit of {MAX_DEPTH} levels. <{name}> is"
                f" left open where the next begins; end each before that, with /> or </{name}>",
                text.count("\n", 0, start) + 1,
            )


def _check_size(text: str) -> None:
    """Before parsing: a tree takes far more memory than its text, and attributes quadratic time."""
    if text.count("<") > MAX_TAGS or text.count("=") > 3 * MAX_TAGS:
        raise InputError(
            f"more than the limit of {MAX_TAGS} tags, or three times as many attributes", 1
        )
    if crowded := _CROWDED.search(text):
        line = text.count("\n", 0, crowded.start()) + 1
        raise InputError(f"a tag has more than the limit of {MAX_ATTRIBUTES} attributes", line)


def _mend(tag: re.Match[str]) -> str:
    """Make well-formed what the dialect allows: tags in any case and repeated attributes."""
    if not tag["name"]:
        return tag[0]
    seen: Counter[str] = Counter()

    def numbered(attribute: re.Match[str]) -> str:
        name, value = attribute.groups()
        seen[name] += 1
        return f"{name}{REPEAT_MARK}{seen[name]}{value}"

    return tag["name"].lower() + _ATTRIBUTE.sub(numbered, tag["attributes"])


def tag_of(element: Element) -> str:
    """The tag in lower case, without a namespace."""
    return str(element.tag).rpartition("}")[2].lower()


def escape(text: str) -> str:
    return text.translate(_ESCAPES)


def character_data(text: str) -> str:
    """CDATA, which stock clients expect, unless it cannot hold the text."""
    return escape(text) if "]]>" in text or "\r" in text else f"<![CDATA[{text}]]>"
