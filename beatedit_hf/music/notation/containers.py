"""Open XML and zip files without trusting them: no entities, no fetching and no unbounded unpacking."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.files.read_write import require_size_within_limit
from beatedit_hf.music.limits import MAX_BYTES, MAX_XML_TAGS

# Expat follows any other declared encoding by itself.
EAST_ASIAN = re.compile(rb"""(?i)<\?xml[^>]{0,80}encoding=["']((?:shift|cp9|windows-31j|euc|gb|big)[\w-]{0,20})""")
WRONG_ENCODING = "it is not in the encoding that it declares, or that one is unknown; save it again as UTF-8"
MANIFEST = "META-INF/container.xml"
NEW_ARCHIVE = {  # what a compressed score holds ahead of the music
    "mimetype": "application/vnd.recordare.musicxml",
    MANIFEST: '<?xml version="1.0" encoding="UTF-8"?>\n<container><rootfiles>'
    '<rootfile full-path="score.musicxml"/></rootfiles></container>\n',
}


def is_zip(data: bytes) -> bool:
    """Return whether `data` starts as a zip archive does, which a compressed score is."""
    return data.startswith(b"PK\x03\x04")


def is_xml(data: bytes) -> bool:
    """Return whether `data` starts as an XML score does, in any encoding."""
    start = data[:1024].translate(None, b"\0\xef\xbb\xbf\xfe\xff")  # the markup alone, whatever the encoding
    return bool(re.match(rb"\s*<(\?xml|!--|!DOCTYPE score|score-)", start))


def unzip_score(data: bytes, name: str) -> bytes:
    """Return the score in a compressed MusicXML file, or raise a `MusicFileError` that calls the file `name`."""
    with _opened(data, name) as archive:
        return _unpack(archive, _score_member(archive, name), name)


def score_xml(data: bytes, name: str) -> bytes:
    """Return the XML of a MusicXML file, whether it is compressed or not."""
    return unzip_score(data, name) if is_zip(data) else data


def with_score_xml(data: bytes, xml: bytes, name: str) -> bytes:
    """Return the MusicXML file `data` with `xml` for its score. An archive keeps its other members, such as images."""
    if not is_zip(data):
        return xml
    with _opened(data, name) as archive, zipfile.ZipFile(buffer := io.BytesIO(), "w") as edited:
        if sum(member.file_size for member in archive.infolist()) > 8 * MAX_BYTES:
            raise MusicFileError(f"{name}, unpacked, is larger than the limit of {8 * MAX_BYTES // 2**20} MB.")
        score, edited.comment = _score_member(archive, name), archive.comment
        for member in dict.fromkeys(archive.namelist()):
            content = xml if member == score else _unpack(archive, member, name)
            edited.writestr(copy(archive.getinfo(member)), content, compresslevel=3)
    return buffer.getvalue()


def zip_score(xml: bytes) -> bytes:
    """Return a compressed MusicXML file that holds this score. The same score always gives the same bytes."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for member, text in NEW_ARCHIVE.items():
            archive.writestr(zipfile.ZipInfo(member), text)
        archive.writestr(zipfile.ZipInfo("score.musicxml"), xml, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def parse_xml(data: bytes, name: str) -> Element:
    """Return the root element, or raise a `MusicFileError` that calls the file `name`.

    Expat fetches nothing by itself, so refusing a document's own declarations is all that is left to do.
    """

    def check_doctype(_root: str, _system: str | None, _public: str | None, has_declarations: int) -> None:
        if has_declarations:
            raise MusicFileError(f"{name} declares XML entities or types of its own, which no score needs.")

    if data.count(b"<") - data.count(b"</") + data.count(b"=") > MAX_XML_TAGS:
        raise MusicFileError(f"{name} has more than the limit of {MAX_XML_TAGS:,} XML elements and attributes.")
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = check_doctype
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    data = data.lstrip().rstrip(b"\x1a")
    try:
        parser.Parse(data.decode(east_asian[1].decode()) if (east_asian := EAST_ASIAN.match(data)) else data, True)
    except MusicFileError:
        raise
    except expat.ExpatError as cause:
        reason = expat.ErrorString(cause.code)
        if "encoding" in reason or data[parser.ErrorByteIndex :][:1] >= b"\x80":
            reason = WRONG_ENCODING
        raise MusicFileError(f"{name} is not valid XML at line {cause.lineno}: {reason}.") from None
    except (LookupError, ValueError):
        raise MusicFileError(f"{name} is not valid XML at line 1: {WRONG_ENCODING}.") from None
    return builder.close()


@contextmanager
def _opened(data: bytes, name: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield archive
    except MusicFileError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, OverflowError, RuntimeError, ValueError):
        raise MusicFileError(f"{name} is a zip archive that is damaged or encrypted.") from None


def _score_member(archive: zipfile.ZipFile, name: str) -> str:
    members = archive.namelist()
    scores = [member for member in members if re.fullmatch(r"(?i)(?!META-INF|__).*\.(music)?xml", member)]
    if MANIFEST in members:
        manifest = parse_xml(_unpack(archive, MANIFEST, name), name)
        scores = [entry.get("full-path", "") for entry in manifest.iter("rootfile")] + scores
    if not scores:
        raise MusicFileError(f"{name} is a zip archive with no MusicXML score in it.")
    return scores[0] if scores[0] in members else scores[-1]


def _unpack(archive: zipfile.ZipFile, member: str, name: str) -> bytes:
    # Only these two methods unpack no more than is asked for.
    if archive.getinfo(member).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise MusicFileError(f"{name} is compressed by a method that MusicXML does not allow.")
    with archive.open(member) as file:
        content = file.read(MAX_BYTES + 1)
    require_size_within_limit(content, f"{name}, unpacked,", MusicFileError)
    return content
