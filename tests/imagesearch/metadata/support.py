"""Metadata blocks, and files that carry them."""

import io
import json
import struct

from PIL import Image, PngImagePlugin

from imagesearch.metadata import read_metadata

NAMESPACES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "dc": "http://purl.org/dc/elements/1.1/",
    "xmp": "http://ns.adobe.com/xap/1.0/",
    "photoshop": "http://ns.adobe.com/photoshop/1.0/",
    "lr": "http://ns.adobe.com/lightroom/1.0/",
    "digiKam": "http://www.digikam.org/ns/1.0/",
    "tiff": "http://ns.adobe.com/tiff/1.0/",
    "exif": "http://ns.adobe.com/exif/1.0/",
    "aux": "http://ns.adobe.com/exif/1.0/aux/",
    "core": "http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/",
    "ext": "http://iptc.org/std/Iptc4xmpExt/2008-02-29/",
    "mwg": "http://www.metadataworkinggroup.com/schemas/regions/",
    "MP": "http://ns.microsoft.com/photo/1.2/",
    "MPRI": "http://ns.microsoft.com/photo/1.2/t/RegionInfo#",
    "MPReg": "http://ns.microsoft.com/photo/1.2/t/Region#",
    "windows": "http://ns.microsoft.com/photo/1.0/",
}


def xmp(*elements, **properties):
    """`dc_subject=["a"]` becomes a list, and `xmp_Rating=4` an attribute. `elements` are XML."""
    attributes = [
        f'xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items() if prefix != "rdf"
    ]
    elements = list(elements)
    for key, value in properties.items():
        name = key.replace("_", ":")
        if isinstance(value, list):
            items = "".join(f"<rdf:li>{item}</rdf:li>" for item in value)
            elements.append(f"<{name}><rdf:Bag>{items}</rdf:Bag></{name}>")
        else:
            attributes.append(f'{name}="{value}"')
    return (
        f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="{NAMESPACES["rdf"]}">'
        f"<rdf:Description {' '.join(attributes)}>{''.join(elements)}</rdf:Description>"
        "</rdf:RDF></x:xmpmeta>"
    ).encode()


def iptc(*datasets, encoding="utf-8"):
    encoded = [(number, text.encode(encoding)) for number, text in datasets]
    return b"".join(struct.pack(">BBBH", 28, 2, n, len(data)) + data for n, data in encoded)


def exif(tags, taken=None, *, details=(), position=None, order=">"):
    block = Image.Exif()
    block.endian = order
    block.update(tags)
    if taken:
        block.get_ifd(0x8769)[36867] = taken
    if details:
        block.get_ifd(0x8769).update(details)
    if position:
        north, east = ((abs(x) // 1, abs(x) * 60 % 60 // 1, abs(x) * 3600 % 60) for x in position)
        signs = {1: "NS"[position[0] < 0], 3: "EW"[position[1] < 0]}
        block.get_ifd(0x8825).update({**signs, 2: north, 4: east})
    return block.tobytes()


def takeout(timestamp=1457784000, **fields):
    """By default the picture was taken at noon on 12 March 2016, and uploaded years later."""
    times = {"creationTime": 1650000000, "photoTakenTime": timestamp}
    record = {key: {"timestamp": str(value)} for key, value in times.items()}
    return json.dumps({"title": "a.jpg", **record, **fields}, ensure_ascii=False).encode()


def with_segments(data, *segments):
    """Put (marker, content) pairs at the start of a JPEG."""
    packed = (struct.pack(">BBH", 255, kind, len(part) + 2) + part for kind, part in segments)
    return data[:2] + b"".join(packed) + data[2:]


def read(data, *sidecars, **options):
    return read_metadata(io.BytesIO(data), *filter(None, sidecars), **options)


def resource(kind, data):
    return b"8BIM" + struct.pack(">HHI", kind, 0, len(data)) + data + bytes(len(data) % 2)


def box(kind, data):
    return struct.pack(">I", len(data) + 8) + kind + data


def saved(kind, **options):
    Image.new("RGB", (16, 16), "teal").save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def jpeg(exif=b"", xmp=b"", iptc=b"", digest=b""):
    data = saved("JPEG", exif=exif, xmp=xmp)
    resources = b"Photoshop 3.0\0" + resource(1028, iptc) + resource(1061, digest)
    return with_segments(data, (0xED, resources))


def png(exif, xmp):
    chunks = PngImagePlugin.PngInfo()
    chunks.add_itxt("XML:com.adobe.xmp", xmp.decode(), zip=True)
    return saved("PNG", exif=exif, pnginfo=chunks)


def tiff(exif, xmp, **options):
    tags = Image.Exif()
    tags.load(exif)
    tags[700] = xmp
    return saved("TIFF", exif=tags, **options)


def psd(exif, xmp):
    resources = resource(1058, exif[6:]) + resource(1060, xmp)
    return b"8BPS" + bytes(26) + struct.pack(">I", len(resources)) + resources


def jpeg_xl(exif, xmp):
    import imagecodecs

    packed = box(b"brob", b"xml " + imagecodecs.brotli_encode(xmp))
    return box(b"JXL ", b"\r\n\x87\n") + box(b"Exif", bytes(4) + exif[6:]) + packed


def cr3(exif, xmp):
    canon = bytes.fromhex("85c0b687820f11e08111f4ce462b6a48") + box(b"CMT1", exif[6:])
    packet = box(b"uuid", bytes.fromhex("be7acfcb97a942e89c71999491e3afac") + xmp)
    return box(b"ftyp", b"crx ") + box(b"moov", box(b"uuid", canon)) + packet


CONTAINERS = {
    "jpeg": jpeg,
    "png": png,
    "tiff": tiff,
    "bigtiff": lambda exif, xmp: tiff(exif, xmp, big_tiff=True),
    "webp": lambda exif, xmp: saved("WEBP", exif=exif, xmp=xmp),
    "avif": lambda exif, xmp: saved("AVIF", exif=exif, xmp=xmp),
    "psd": psd,
    "jxl": jpeg_xl,
    "cr3": cr3,
    "raf": lambda exif, xmp: b"FUJIFILMCCD-RAW".ljust(84) + struct.pack(">I", 88) + jpeg(exif, xmp),
}
