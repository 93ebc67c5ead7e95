import pytest

from sparsesearch import compiled


@pytest.fixture(params=[name for name in compiled.INSTRUCTION_SETS if name != "NEON"])
def instruction_set(request):
    """Each set in turn, or the best one where this processor lacks it."""
    best = compiled.LIBRARY.instruction_set()
    compiled.LIBRARY.use_instruction_set(compiled.INSTRUCTION_SETS.index(request.param))
    yield
    compiled.LIBRARY.use_instruction_set(best)
