"""Pictures to match, and a short way to search for them."""

from pathlib import Path

from huggingface_hub import hf_hub_download
from PIL import Image as Pillow

from imagesearch import matching
from imagesearch.features import describe
from imagesearch.matching.query import ColourQuery
from imagesearch.matching.subject import model as subject
from imagesearch.models import Image
from sparsesearch import Filter
from sparsesearch.django.workers.pool import run_job
from tests.imagesearch.pictures import DEMO, saved


def real_model_folder(model=subject.MODEL):
    """The folder of a model's files in Hugging Face's cache, where they are downloaded once."""
    for file in model.files:
        path = hf_hub_download(model.repository, file.name, revision=model.revision)
    return Path(path).parent


def demo(name):
    with Pillow.open(DEMO / name) as picture:
        return picture.copy()


def demo_files(pattern, count):
    files = sorted(DEMO.glob(pattern))
    return {file.name: file.read_bytes() for file in files[:: len(files) // count][:count]}


def on_ground(picture, colour, scale=1.5):
    ground = Pillow.new("RGB", [round(side * scale) for side in picture.size], colour)
    place = (ground.width - picture.width) // 2, (ground.height - picture.height) // 2
    ground.paste(picture, place, picture.convert("RGBA"))
    return ground


def query_of(picture, region=None):
    """For a stored picture, a file's bytes, a Pillow image or a palette."""
    if isinstance(picture, list):
        return matching.Query(ColourQuery.of_palette(picture))
    if not isinstance(picture, Image):
        content = picture if isinstance(picture, bytes) else saved(picture, compress_level=1)
        picture = describe(content, "query", region=region)
    return matching.Query(ColourQuery.of_picture(picture), picture, is_region=bool(region))


def find(way, picture, text="", *, region=None, depth=100, least=None, **where):
    """What is found, by file name, best first."""
    way = matching.get_way(way)
    matching.catch_up(way, run_job)
    scope = matching.Scope(text, Filter(**where))
    found = matching.find(way, query_of(picture, region), scope, depth, least)
    names = dict(Image.objects.values_list("pk", "name"))
    return {names[each.id]: each for each in found}
