from tests.imagesearch.matching.stand_ins import describer, hub, shapes  # noqa: F401
