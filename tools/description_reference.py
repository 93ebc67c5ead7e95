"""Store the tokens and vectors that `transformers` gives for the description model's samples.

Run it from the project's root, in an environment with torch, torchvision, transformers and Pillow:

    python -m tools.description_reference [MODEL_FOLDER]
"""

import sys

import numpy as np
import torch
from transformers import AutoModel, AutoProcessor

from tests.imagesearch.matching.description_samples import REFERENCE, SENTENCES, reference_pictures


def main(model: str = "google/siglip2-base-patch16-224") -> None:
    inputs = AutoProcessor.from_pretrained(model)(
        text=[sentence.lower().strip() for sentence in SENTENCES],  # As the model was trained.
        images=reference_pictures(),
        padding="max_length",
        max_length=64,
        truncation=True,
        return_tensors="pt",
    )
    with torch.no_grad():
        outputs = AutoModel.from_pretrained(model)(inputs.input_ids, inputs.pixel_values)
    np.savez_compressed(
        REFERENCE,
        tokens=inputs.input_ids.numpy(),
        sentences=outputs.text_embeds.half().numpy(),
        pictures=outputs.image_embeds.half().numpy(),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
