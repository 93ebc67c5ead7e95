"""Metadata blocks, and files that carry them."""

import io
import struct

from PIL import Image, PngImagePlugin

NAMESPACES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "dc": "http://purl.org/dc/elements/1.1/",
    "xmp": "http://ns.adobe.com/xap/1.0/",
    "photoshop": "http://ns.adobe.com/photoshop/1.0/",
    "lr": "http://ns.adobe.com/lightroom/1.0/",
    "digiKam": "http://www.digikam.org/ns/1.0/",
    "tiff": "http://ns.adobe.com/tiff/1.0/",
    "exif": "http://ns.adobe.com/exif/1.0/",
}


def xmp(**properties):
    """`dc_subject=["a"]` becomes a list, and `xmp_Rating=4` an attribute."""
    attributes = [
        f'xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items() if prefix != "rdf"
    ]
    elements = []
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


def exif(tags, taken=None):
    block = Image.Exif()
    block.update(tags)
    if taken:
        block.get_ifd(0x8769)[36867] = taken
    return block.tobytes()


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
    return data[:2] + b"\xff\xed" + struct.pack(">H", len(resources) + 2) + resources + data[2:]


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
