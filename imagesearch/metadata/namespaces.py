"""The XMP namespaces that are read or written. Each is the start of a name: `DC + "title"`."""

RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
# Its one property, `Edited`, lists the fields of an exported sidecar that a person typed.
OWN = "{urn:sparsesearch:xmp:1.0/}"

DC = "{http://purl.org/dc/elements/1.1/}"
XMP = "{http://ns.adobe.com/xap/1.0/}"
RIGHTS = "{http://ns.adobe.com/xap/1.0/rights/}"
PHOTOSHOP = "{http://ns.adobe.com/photoshop/1.0/}"
EXIF = "{http://ns.adobe.com/exif/1.0/}"
EXIF_AUX = "{http://ns.adobe.com/exif/1.0/aux/}"
EXIF_EX = "{http://cipa.jp/exif/1.0/}"
TIFF = "{http://ns.adobe.com/tiff/1.0/}"
IPTC_CORE = "{http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/}"
IPTC_EXT = "{http://iptc.org/std/Iptc4xmpExt/2008-02-29/}"
REGIONS = "{http://www.metadataworkinggroup.com/schemas/regions/}"
LIGHTROOM = "{http://ns.adobe.com/lightroom/1.0/}"
DIGIKAM = "{http://www.digikam.org/ns/1.0/}"
ACDSEE = "{http://ns.acdsee.com/iptc/1.0/}"
MEDIA_PRO = "{http://ns.iview-multimedia.com/mediapro/1.0/}"
WINDOWS = "{http://ns.microsoft.com/photo/1.2/}"
WINDOWS_REGIONS = "{http://ns.microsoft.com/photo/1.2/t/RegionInfo#}"
WINDOWS_REGION = "{http://ns.microsoft.com/photo/1.2/t/Region#}"
# Each of these is written in two ways.
WINDOWS_PHOTO = ("{http://ns.microsoft.com/photo/1.0/}", "{http://ns.microsoft.com/photo/1.0}")
CREATIVE_COMMONS = ("{http://creativecommons.org/ns#}", "{http://web.resource.org/cc/}")
