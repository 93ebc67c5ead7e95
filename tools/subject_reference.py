"""Store the vectors that `transformers` gives for the subject model's test pictures.

Run it from the project's root, in an environment with torch, torchvision, transformers and Pillow:

    python -m tools.subject_reference [MODEL_FOLDER]
"""

import sys

import numpy as np
import torch
from transformers import AutoImageProcessor, AutoModel

from tests.imagesearch.matching.subject_pictures import INPUT_SIZES, REFERENCE, reference_pictures


def main(model: str = "facebook/dinov2-small") -> None:
    processor = AutoImageProcessor.from_pretrained(model, do_center_crop=False)
    network = AutoModel.from_pretrained(model)
    vectors = []
    with torch.no_grad():
        for picture, (width, height) in zip(reference_pictures(), INPUT_SIZES, strict=True):
            size = {"width": width, "height": height}
            vectors.append(
                network(**processor(picture, size=size, return_tensors="pt")).pooler_output
            )
    np.save(REFERENCE, torch.nn.functional.normalize(torch.cat(vectors)).numpy())


if __name__ == "__main__":
    main(*sys.argv[1:])
