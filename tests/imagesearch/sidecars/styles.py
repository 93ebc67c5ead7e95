"""Sidecars laid out as darktable, digiKam and Lightroom write them."""

from tests.imagesearch.metadata.support import NAMESPACES

_RDF = f'<rdf:RDF xmlns:rdf="{NAMESPACES["rdf"]}">'


def _declare(*prefixes):
    return " ".join(f'xmlns:{prefix}="{NAMESPACES[prefix]}"' for prefix in prefixes)


def _list(name, kind, *texts):
    items = "".join(f"<rdf:li>{text}</rdf:li>" for text in texts)
    return f"<{name}><rdf:{kind}>{items}</rdf:{kind}></{name}>"


def _translated(name, *items):
    texts = "".join(f'<rdf:li xml:lang="{language}">{text}</rdf:li>' for language, text in items)
    return f"<{name}><rdf:Alt>{texts}</rdf:Alt></{name}>"


DARKTABLE = f"""<?xml version="1.0" encoding="UTF-8"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/" x:xmptk="XMP Core 4.4.0-Exiv2">
 {_RDF}
  <rdf:Description rdf:about="" {_declare("exif", "xmp", "dc", "lr")}
    xmlns:darktable="http://darktable.sf.net/"
   exif:DateTimeOriginal="2019:05:04 10:11:12.000" xmp:Rating="-1"
   darktable:xmp_version="5" darktable:history_end="2">
   <darktable:masks_history><rdf:Seq/></darktable:masks_history>
   <darktable:history><rdf:Seq>
     <rdf:li darktable:num="0" darktable:operation="exposure" darktable:params="0000803f"/>
     <rdf:li darktable:num="1" darktable:operation="crop" darktable:params="gz11eJxj+/=="/>
   </rdf:Seq></darktable:history>
   {_list("dc:subject", "Bag", "Italy", "Places", "Rome", "darktable", "format", "jpg", "old")}
   {_list("lr:hierarchicalSubject", "Bag", "Places|Italy|Rome", "darktable|format|jpg", "old")}
  </rdf:Description>
 </rdf:RDF>
</x:xmpmeta>
""".encode()

DIGIKAM = f"""<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/" x:xmptk="XMP Core 4.4.0-Exiv2">
 {_RDF}
  <rdf:Description rdf:about="" {_declare("digiKam", "dc", "lr", "xmp", "tiff", "photoshop", "mwg")}
    xmlns:MicrosoftPhoto="{NAMESPACES["windows"]}"
   digiKam:ColorLabel="3" digiKam:PickLabel="2" xmp:Rating="2" MicrosoftPhoto:Rating="25"
   photoshop:DateCreated="2019-05-04T10:11:12">
   {_list("digiKam:TagsList", "Seq", "Places/Italy/Rome", "old")}
   {_list("MicrosoftPhoto:LastKeywordXMP", "Bag", "Places/Italy/Rome", "old")}
   {_list("lr:hierarchicalSubject", "Bag", "Places|Italy|Rome", "old")}
   {_list("dc:subject", "Bag", "Rome", "old")}
   {_translated("dc:title", ("x-default", "Quay"), ("de-DE", "Kai"))}
   {_translated("dc:description", ("x-default", "At dusk"))}
   {_translated("tiff:ImageDescription", ("x-default", "At dusk"))}
   <mwg:Regions rdf:parseType="Resource"><mwg:RegionList><rdf:Bag><rdf:li>
    <rdf:Description mwg:Name="Orla" mwg:Type="Face"/>
   </rdf:li></rdf:Bag></mwg:RegionList></mwg:Regions>
  </rdf:Description>
 </rdf:RDF>
</x:xmpmeta>
<?xpacket end="w"?>""".encode()

LIGHTROOM = f"""<x:xmpmeta xmlns:x="adobe:ns:meta/" x:xmptk="Adobe XMP Core 7.0-c000">
 {_RDF}
  <rdf:Description rdf:about="" {_declare("xmp", "aux", "exif", "photoshop", "dc", "lr")}
    xmlns:crs="http://ns.adobe.com/camera-raw-settings/1.0/"
   xmp:Rating="3" xmp:Label="Red" aux:Lens="35mm f/1.8"
   exif:DateTimeOriginal="2019-05-04T10:11:12.34+02:00" exif:GPSLatitude="60,23.85N"
   photoshop:DateCreated="2019-05-04T10:11:12.34+02:00" photoshop:City="Bergen"
   photoshop:Instructions="Two&#xA;lines" crs:Exposure2012="+0.35" crs:HasCrop="True">
   {_list("crs:ToneCurvePV2012", "Seq", "0, 0", "128, 140", "255, 255")}
   {_list("dc:subject", "Bag", "Italy", "Places", "Rome", "old")}
   {_list("lr:hierarchicalSubject", "Bag", "Places|Italy|Rome", "old")}
  </rdf:Description>
 </rdf:RDF>
</x:xmpmeta>
""".encode()
