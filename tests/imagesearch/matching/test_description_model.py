"""The real model, against the tokens and vectors of `transformers`."""

import numpy as np
import pytest
from PIL import Image

from imagesearch.matching.description import model, sentences
from imagesearch.matching.description.networks import PictureNetwork, TextNetwork
from tests.imagesearch.matching.description_samples import REFERENCE, SENTENCES, reference_pictures
from tests.imagesearch.matching.support import real_model_folder

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("converted")
    model.convert(real_model_folder(model.MODEL), folder)
    yield folder
    for file in folder.iterdir():  # pytest would keep them, and they are large.
        file.unlink()


@pytest.fixture(scope="module")
def reference():
    with np.load(REFERENCE) as arrays:
        return dict(arrays)


def test_sentences_get_the_same_tokens_and_vectors(folder, reference):
    files = (model.TEXT_GRAPH, model.TOKENIZER, model.EMBEDDINGS)
    network = TextNetwork(*(folder / name for name in files))
    tokens, cut = zip(*(network.tokenise(sentences.normalised(s)) for s in SENTENCES), strict=True)
    assert list(tokens) == reference["tokens"].tolist()
    assert list(cut) == [False] * (len(SENTENCES) - 1) + [True]
    vectors = np.array([network.embed(each) for each in tokens])
    assert np.vecdot(vectors, reference["sentences"]).min() >= 0.999


def test_pictures_get_the_same_vectors(folder, reference):
    network = PictureNetwork(folder / model.PICTURE_GRAPH)
    vectors = np.array([network.embed(picture) for picture in reference_pictures()])
    cosines = np.vecdot(vectors, reference["pictures"])
    assert cosines.mean() >= 0.995
    assert cosines.min() >= 0.98
    clear, white = Image.new("RGBA", (1, 300), (255, 0, 0, 0)), Image.new("RGB", (1, 300), "white")
    assert (network.embed(clear) == network.embed(white)).all()


def test_the_size_that_is_announced_is_right(folder):
    size = sum(file.stat().st_size for file in folder.iterdir())
    assert size == pytest.approx(model.MODEL.disk_size, rel=0.02)
