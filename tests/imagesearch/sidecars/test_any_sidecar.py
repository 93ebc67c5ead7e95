"""Properties of an export, for generated sidecars and edits."""

from datetime import UTC, datetime
from xml.etree import ElementTree
from xml.sax.saxutils import escape, quoteattr

from hypothesis import given, settings
from hypothesis import strategies as st

from imagesearch.downloads.sidecars.packet import Packet
from imagesearch.downloads.sidecars.xmp import write_edits
from imagesearch.metadata import namespaces as ns
from imagesearch.metadata.values import clean_text, merge_keywords
from tests.imagesearch.metadata.support import exif, jpeg, read, xmp

PICTURE = jpeg(
    exif({315: "Camera owner"}, "2001:02:03 04:05:06"),
    xmp(dc_title="Old", dc_description="Stale", dc_subject=["old"], xmp_Rating=3),
)
# What an edit of each field may change.
PROPERTIES = {
    "title": [ns.DC + "title"],
    "caption": [ns.DC + "description", ns.TIFF + "ImageDescription"],
    "author": [ns.DC + "creator"],
    "licence": [ns.DC + "rights"],
    "source_url": [ns.DC + "source"],
    "camera": [ns.TIFF + "Model"],
    "keywords": [ns.DC + "subject", ns.LIGHTROOM + "hierarchicalSubject", ns.DIGIKAM + "TagsList"],
    "rating": [ns.XMP + "Rating", ns.WINDOWS_PHOTO[0] + "Rating"],
    "taken_at": [ns.PHOTOSHOP + "DateCreated", ns.EXIF + "DateTimeOriginal"],
}
OTHERS = [
    *(ns.PHOTOSHOP + "City", ns.PHOTOSHOP + "Headline", ns.TIFF + "Make", ns.XMP + "Label"),
    *("{urn:unknown}title", "{urn:unknown}history", "{http://darktable.sf.net/}mask"),
]

RAW_TEXT = st.text("ab é東|/&<\"'\n\r\t", max_size=6) | st.just("2019-05-04T10:11:12+02:00")
TYPED = st.text(st.characters(exclude_characters="\ufffe\uffff"), max_size=8).map(clean_text)
KEYWORD = st.sampled_from(["a", "b", "é", "old", "a/b"]) | TYPED.filter(lambda t: "|" not in t)
EDITS = st.fixed_dictionaries(
    {},
    optional={
        **dict.fromkeys(["title", "caption", "author", "licence", "camera"], TYPED),
        "source_url": st.sampled_from(["", "https://example.org/?a=1&b=2"]),
        "keywords": st.lists(KEYWORD, max_size=4).map(merge_keywords),
        "rating": st.none() | st.integers(0, 5),
        "taken_at": st.none()
        | st.datetimes(datetime(1000, 1, 1), datetime(2999, 1, 1)).map(
            lambda time: time.replace(microsecond=0, tzinfo=UTC)
        ),
    },
).filter(bool)


@st.composite
def sidecars(draw):
    """Any properties, in every form that XMP has, spread over descriptions with any prefixes."""
    known = [name for names in PROPERTIES.values() for name in names]
    names = draw(st.lists(st.sampled_from(known + OTHERS), unique=True))
    descriptions = [([], []) for _ in range(draw(st.integers(1, 3)))]
    for number, name in enumerate(names):
        attributes, elements = draw(st.sampled_from(descriptions))
        uri, local = name[1:].split("}")
        tag, declaration = f"p{number}:{local}", f'xmlns:p{number}="{uri}"'
        texts = [escape(t, {"\r": "&#13;"}) for t in draw(st.lists(RAW_TEXT, max_size=3))]
        form = draw(st.sampled_from(["attribute", "text", "Bag", "Seq", "Alt", "structure"]))
        if form == "attribute":
            attributes.append(f"{declaration} {tag}={quoteattr(draw(RAW_TEXT))}")
        elif form == "text":
            elements.append(f"<!-- a note --><{tag} {declaration}>{''.join(texts)}</{tag}>")
        elif form == "structure":
            inner = f'<dc:title xmlns:dc="{ns.DC[1:-1]}">{"".join(texts)}</dc:title>'
            elements.append(f'<{tag} {declaration} rdf:parseType="Resource">{inner}</{tag}>')
        else:
            codes = draw(st.permutations(["x-default", "de", "fr"]))
            marks = [f' xml:lang="{code}"' * (form == "Alt") for code in codes]
            items = "".join(f"<rdf:li{m}>{t}</rdf:li>" for m, t in zip(marks, texts, strict=False))
            elements.append(f"<{tag} {declaration}><rdf:{form}>{items}</rdf:{form}></{tag}>")
    body = "".join(
        f'<rdf:Description rdf:about="" {" ".join(attributes)}>'
        f"{''.join(elements)}</rdf:Description>"
        for attributes, elements in descriptions
    )
    rdf = f'<rdf:RDF xmlns:rdf="{ns.RDF[1:-1]}">{body}</rdf:RDF>'
    return draw(
        st.sampled_from([rdf, f'<x:xmpmeta xmlns:x="adobe:ns:meta/">{rdf}</x:xmpmeta>'])
    ).encode()


def properties(sidecar):
    """Each top-level property with its whole value, by another parser than the export's."""

    def whole(element):
        return element.attrib, element.text, [(child.tag, whole(child)) for child in element]

    found = []
    for description in next(ElementTree.fromstring(sidecar).iter(ns.RDF + "RDF")):
        found += [pair for pair in description.attrib.items() if pair[0] != ns.RDF + "about"]
        found += [(element.tag, whole(element)) for element in description]
    assert len(dict(found)) == len(found), "a property is there twice"
    return dict(found)


@settings(max_examples=150)
@given(sidecars(), EDITS)
def test_only_the_edited_properties_change_and_the_edits_read_back(sidecar, edits):
    packet = Packet(sidecar)

    write_edits(packet, edits, removed_keywords=read(PICTURE, sidecar).keywords)

    before, after = properties(sidecar), properties(exported := packet.to_bytes())
    changed = {name for name in before | after if before.get(name) != after.get(name)}
    assert changed <= {ns.OWN + "Edited", *(name for field in edits for name in PROPERTIES[field])}
    assert exported.count(b"<!-- a note -->") == sidecar.count(b"<!-- a note -->")
    found = vars(read(PICTURE, exported))
    assert sorted(found["keywords"]) == sorted(edits.get("keywords", found["keywords"]))
    texts = {field: value for field, value in edits.items() if field != "keywords"}
    assert {field: found[field] for field in texts} == texts
