"""Open XML and zip files without trusting them: no entities, no fetching and no unbounded unpacking."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.files.read_write import require_size_within_limit
from beatedit_hf.music.files.text import decode
from beatedit_hf.music.limits import MAX_BYTES, MAX_XML_TAGS

MANIFEST = "META-INF/container.xml"


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def is_xml(data: bytes) -> bool:
    return bool(re.match(r"(\s|\xef\xbb\xbf)*<(\?xml|!--|!DOCTYPE score|score-)", decode(data[:1024])))


def unzip_score(data: bytes, name: str) -> bytes:
    """Return the score in a compressed MusicXML file."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.namelist()
            scores = [member for member in members if re.fullmatch(r"(?i)(?!META-INF|__).*\.(music)?xml", member)]
            if MANIFEST in members:
                manifest = parse_xml(_unpack(archive, MANIFEST, name), name)
                scores = [entry.get("full-path", "") for entry in manifest.iter("rootfile")] + scores
            for member in set(members).intersection(scores[:1]) or scores[-1:]:
                return _unpack(archive, member, name)
    except MusicFileError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, OverflowError, RuntimeError, ValueError):
        raise MusicFileError(f"{name} is a zip archive that is damaged or encrypted.") from None
    raise MusicFileError(f"{name} is a zip archive with no MusicXML score in it.")


def parse_xml(data: bytes, name: str) -> Element:
    """Expat fetches nothing by itself, so refusing a document's own declarations is all that is left to do."""

    def check_doctype(_root: str, _system: str | None, _public: str | None, has_declarations: int) -> None:
        if has_declarations:
            raise MusicFileError(f"{name} declares XML entities or types of its own, which no score needs.")

    text = _text(data).lstrip().rstrip("\x1a\0")
    if text.count("<") + text.count("=") > MAX_XML_TAGS:
        raise MusicFileError(f"{name} has more than the limit of {MAX_XML_TAGS:,} XML tags and attributes.")
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = check_doctype
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text, True)
    except expat.ExpatError as cause:
        raise MusicFileError(
            f"{name} is not valid XML at line {cause.lineno}: {expat.ErrorString(cause.code)}."
        ) from None
    return builder.close()


def _unpack(archive: zipfile.ZipFile, member: str, name: str) -> bytes:
    # Only these two methods unpack no more than is asked for.
    if archive.getinfo(member).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise MusicFileError(f"{name} is compressed by a method that MusicXML does not allow.")
    with archive.open(member) as file:
        content = file.read(MAX_BYTES + 1)
    require_size_within_limit(content, f"{name}, unpacked,", MusicFileError)
    return content


def _text(data: bytes) -> str:
    """Follow a declared legacy encoding, unless an editor has since saved the file as Unicode."""
    declared = re.match(
        rb"\s*<\?xml[^>]{0,80}encoding=[\"']((?i:iso|windows|cp|shift|euc|gb|big|koi)[\w-]{0,20})", data
    )
    if declared:
        for encoding in ("utf-8", declared[1].decode()):
            with suppress(LookupError, UnicodeError):
                return data.decode(encoding)
    return decode(data)
