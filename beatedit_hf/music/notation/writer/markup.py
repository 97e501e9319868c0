"""An XML tree that gives back the text it was read from, character for character, wherever it was not changed.

ElementTree and lxml rewrite quotes, entities, empty tags and line ends. This tree expects XML that a real parser has
accepted, and looks inside an element only when asked to, so the bars that no edit touches cost next to nothing.
"""

import re
from functools import lru_cache

_NO_ELEMENT = r"!--.*?-->|!\[CDATA\[.*?\]\]>|\?.*?\?>"
_ATTRIBUTES = r"""[^>"'/]*(?:(?:"[^"]*"|'[^']*')[^>"'/]*)*"""
_OPENING = re.compile(  # with the text and the closing tag too, if that is all that the element holds
    rf"""<(?:([^\s/>!?]+)({_ATTRIBUTES})(?:(/)>|>(?:([^<]*)(</\1\s*>))?)|{_NO_ELEMENT})""",
    re.S | re.A,
)
_ATTRIBUTE = re.compile(r"""\s+([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""", re.A)
_COMMENT = re.compile(r"<!--.*?-->|<!\[CDATA\[|\]\]>", re.S)
_SPACE = " \t\r\n"


class Element:
    """An element with the text that leads up to it. Values are XML as it stands in the file, entities and all."""

    __slots__ = ("_children", "_closing", "_tail", "attributes", "before", "source", "tag")

    def __init__(self, tag: str, source: str = "", attributes: str = "") -> None:
        self.tag, self.attributes = tag, attributes
        self.source = source  # the content as it was read, which changes to the children leave alone
        self.before: str | None = None  # None for a new element, which is indented like its siblings
        self._closing = ""
        self._children: list[Element] | None = None
        self._tail: str | None = None

    @property
    def children(self) -> list["Element"]:
        if self._children is None:
            self._children, tail = _parse(self.source)
            self._tail = tail if tail or self._children else None
        return self._children

    @property
    def text(self) -> str:
        return (_COMMENT.sub("", self.source) if "<" in self.source else self.source).strip()

    def set_text(self, text: object) -> None:
        self.source, self._children = str(text), None

    def find(self, tag: str) -> "Element | None":
        for child in self.children:
            if child.tag == tag:
                return child
        return None

    def find_all(self, *tags: str) -> list["Element"]:
        return [child for child in self.children if child.tag in tags]

    def text_of(self, tag: str) -> str:
        child = self.find(tag)
        return child.text if child else ""

    def get(self, name: str, default: str = "") -> str:
        return next((value[1:-1] for key, value in _ATTRIBUTE.findall(self.attributes) if key == name), default)

    def set(self, name: str, value: str) -> None:
        self.unset(name)
        self.attributes += f' {name}="{value}"'

    def unset(self, *names: str) -> None:
        self.attributes = _ATTRIBUTE.sub(lambda match: "" if match[1] in names else match[0], self.attributes)

    def remove(self, child: "Element") -> None:
        """Take a child out, and keep any comment ahead of it."""
        children = self.children
        index = children.index(child)
        del children[index]
        comment, child.before = (child.before or "").rstrip(_SPACE), None
        if comment and index < len(children):
            children[index].before = comment + (children[index].before or "")
        elif comment:
            self._tail = comment + (self._tail or "")

    def remove_all(self, *tags: str) -> list["Element"]:
        removed = self.find_all(*tags)
        for child in removed:
            self.remove(child)
        return removed

    def copy(self) -> "Element":
        """Return a new element with the same content, but for the `id`, which must be unique."""
        twin = Element(self.tag, self.source, self.attributes)
        if self.tag != "instrument":  # whose id refers to another element
            twin.unset("id")
        if self._children is not None:
            twin._children = [child.copy() for child in self._children]
        return twin

    def content(self) -> str:
        """Return the XML of the children as they are now."""
        return self._write_children("", "  ")

    def _write(self, indent: str, step: str) -> str:
        content = self.source if self._children is None else self._write_children(indent, step)
        closing = self._closing or (content and f"</{self.tag}>")
        return f"<{self.tag}{self.attributes}>{content}{closing}" if closing else f"<{self.tag}{self.attributes}/>"

    def _write_children(self, indent: str, step: str) -> str:
        children = self.children
        known = next((child.before for child in children if child.before is not None), None)
        inner = indent and indent + step if known is None else _last_line(known)
        step = inner[len(indent) :] if indent and inner.startswith(indent) else step
        texts = [(inner if child.before is None else child.before) + child._write(inner, step) for child in children]
        return "".join(texts) + (indent * bool(children) if self._tail is None else self._tail)


def element(tag: str, *children: Element, **attributes: object) -> Element:
    """Return a new element that holds `children`. An underscore in an attribute's name stands for a hyphen."""
    new = Element(tag, "", "".join(f' {name.replace("_", "-")}="{value}"' for name, value in attributes.items()))
    new._children = list(children)
    return new


def leaf(tag: str, text: object, /, **attributes: object) -> Element:
    """Return a new element that holds `text`, which must need no escaping."""
    new = element(tag, **attributes)
    new.set_text(text)
    return new


class Document:
    """An XML file, from its bytes and back to them. What is added to it must be ASCII."""

    def __init__(self, data: bytes) -> None:
        self._codec = _codec(data)
        self._top = Element("", data.decode(self._codec, "surrogatepass"))
        self.root = self._top.children[0]

    def to_bytes(self) -> bytes:
        return self._top.content().encode(self._codec, "surrogatepass")


def _codec(data: bytes) -> str:
    """Latin-1 carries any encoding in which the markup is ASCII through unchanged."""
    for codec in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if data.startswith(tuple(first.encode(codec) for first in "\ufeff<" + _SPACE)):
            return codec
    return "latin-1"


def _parse(source: str) -> tuple[list[Element], str]:
    """Return the elements at the top of `source`, and the text after the last."""
    children, done, position = [], 0, 0
    while opening := _OPENING.search(source, position):
        tag, attributes, is_empty, text, closing_tag = opening.groups()
        position = opening.end()
        if tag is None:
            continue
        child = Element(tag, "", attributes)
        if closing_tag:
            child.source, child._closing = text, closing_tag
        elif not is_empty:
            closing = _find_closing(tag, source, position)
            if closing is None:
                break
            child.source, child._closing, position = source[position : closing.start()], closing[0], closing.end()
        child.before, done = source[done : opening.start()], position
        children.append(child)
    return children, source[done:]


def _find_closing(tag: str, source: str, position: int) -> re.Match[str] | None:
    depth = 1
    for match in _tag_pattern(tag).finditer(source, position):
        depth += bool(match["opens"]) - bool(match["closes"])
        if not depth:
            return match
    return None


@lru_cache(maxsize=256)
def _tag_pattern(tag: str) -> re.Pattern[str]:
    name = re.escape(tag)
    opens = rf"{name}(?=[\s>]){_ATTRIBUTES}>"
    return re.compile(rf"<(?:(?P<closes>/{name}\s*>)|(?P<opens>{opens})|{_NO_ELEMENT})", re.S | re.A)


@lru_cache(maxsize=256)
def _last_line(before: str) -> str:
    """Return the line end and the indentation with which `before` ends, or nothing if the file is one long line."""
    space = before[len(before.rstrip(_SPACE)) :]
    start = space.rfind("\n")
    return "" if start < 0 else space[start - space[:start].endswith("\r") :]
