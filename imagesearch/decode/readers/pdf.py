"""The first page of a PDF or Illustrator file, drawn on white by PDFium.

Forms are never set up, so no script runs, and PDFium is given no way to fetch anything.
"""

from contextlib import closing
from dataclasses import replace

import pypdfium2
from pypdfium2.raw import FPDF_ERR_PASSWORD

from imagesearch.decode.errors import RefusedError
from imagesearch.decode.files import PictureFile
from imagesearch.decode.images import from_image
from imagesearch.decode.limits import check_drawing_size
from imagesearch.decode.picture import Picture

# The page that Illustrator writes in place of the artwork when "PDF Compatible" is off.
_PLACEHOLDER = "saved without PDF Content"


def read(file: PictureFile, long_side: int) -> Picture:
    try:
        document = pypdfium2.PdfDocument(file.read_whole())
    except pypdfium2.PdfiumError as error:
        if getattr(error, "err_code", None) == FPDF_ERR_PASSWORD:
            raise RefusedError("the PDF is protected by a password") from error
        raise
    with closing(document):
        width, height = document.get_page_size(0)
        check_drawing_size(width, height)
        page = document[0]
        if "Illustrator" in document.get_metadata_value("Creator") and _PLACEHOLDER in _text(page):
            raise RefusedError(
                "the Illustrator file has no PDF content; save it with “Create PDF Compatible File”"
            )
        # PDFium rounds the size up.
        scale = (long_side - 0.01) / max(width, height)
        picture = from_image(page.render(scale=scale, may_draw_forms=False).to_pil(), long_side)
    return replace(picture, width=max(1, round(width)), height=max(1, round(height)))


def _text(page: pypdfium2.PdfPage) -> str:
    return " ".join(page.get_textpage().get_text_bounded().split())
