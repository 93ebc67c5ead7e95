"""Running a format's reader, and turning whatever it raises into one error."""

import logging
import warnings

from PIL import Image

from imagesearch.decode.errors import RefusedError, UnreadableImageError
from imagesearch.decode.files import PictureFile
from imagesearch.decode.formats import Format
from imagesearch.decode.limits import MAX_PIXELS, too_many_pixels
from imagesearch.decode.picture import Picture

_MAX_DETAIL = 200

# These are set once and never toggled, so threads cannot race over them. Pillow's own limit
# would refuse pictures that ours allows, and a damaged file is reported once, by its caller.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MAX_PIXELS)
for _library in ("PIL", "imagecodecs", "psd_tools", "pypdfium2", "rawpy", "tifffile"):
    warnings.filterwarnings("ignore", module=rf"{_library}\b")
    logging.getLogger(_library).setLevel(logging.CRITICAL + 1)


def read_picture(file: PictureFile, format: Format, name: str, long_side: int) -> Picture:
    """Run the format's reader in this process. Raises UnreadableImageError."""
    try:
        return format.reader().read(file, long_side)
    except RefusedError as error:
        raise UnreadableImageError(name, str(error)) from error
    except Image.DecompressionBombError as error:
        raise UnreadableImageError(name, str(too_many_pixels())) from error
    except MemoryError as error:
        cause = "there is not enough memory to decode it"
        raise UnreadableImageError(name, cause, transient=True) from error
    except ImportError as error:
        cause = f"the {format.name} decoder cannot be loaded ({_detail(error)})"
        raise UnreadableImageError(name, cause, transient=True) from error
    except Exception as error:  # Decoders report damage with nearly every built-in exception.
        cause = f"the {format.name} file is damaged, truncated or of an unsupported kind"
        raise UnreadableImageError(name, f"{cause} ({_detail(error)})") from error


def _detail(error: Exception) -> str:
    """Cut an error's message to one short, printable line. It may quote the file."""
    text = "".join(c if c.isprintable() else " " for c in str(error)[:_MAX_DETAIL])
    return " ".join(text.split()) or type(error).__name__
