"""The optimisations wait for large arrays. Here they are made to take on the smallest."""

from contextlib import contextmanager

import pytest

from istmo.interpreter import blocks, guessing, packed, packing
from istmo.stdlib import loops

NEVER = 10**18
PLAIN = {(packed, "LARGE"): NEVER, (blocks, "CELLS"): NEVER, (guessing, "CELLS"): -1}
PASSES = {
    "packing": {(packed, "LARGE"): 0},
    "eager packing": {(packed, "LARGE"): 0, (packing, "WORTH_COPYING"): 1, (packing, "WORTH_KEEPING"): 1},
    "blocks": {(blocks, "CELLS"): 3},
    "guessing": {(guessing, "CELLS"): NEVER, (guessing, "AHEAD"): 5},
    "all": {(guessing, "CELLS"): NEVER, (packed, "LARGE"): 20, (packing, "WORTH_COPYING"): 0.8, (blocks, "CELLS"): 40},
    "all in numpy": {(packed, "LARGE"): 0, (blocks, "CELLS"): 40, (loops, "compiled"): None, (loops, "_PIECE"): 16},
}


@contextmanager
def _using(name=None):
    with pytest.MonkeyPatch.context() as patch:
        for (module, constant), value in (PLAIN | PASSES.get(name, {})).items():
            patch.setattr(module, constant, value)
        yield


@pytest.fixture
def using():
    """`with using(name)` turns one of `PASSES` on, and `with using()` turns all of them off."""
    return _using


@pytest.fixture
def passes():
    return list(PASSES)
