import inspect

import numpy as np
import pytest

from istmo.stdlib.kernels import KERNELS


@pytest.mark.parametrize("kernel", KERNELS.values(), ids=KERNELS)
def test_the_signature_is_the_functions(kernel):
    assert list(inspect.signature(kernel.function).parameters) == ["chosen", *(slot.name for slot in kernel.arguments)]
    assert kernel.function.__doc__


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize(("rows", "items"), [(0, 0), (0, 2), (1, 0), (2, 0), (2, 2)])
@pytest.mark.parametrize("optional", [False, True])
def test_nothing_to_work_on(call, name, rows, items, optional):
    kernel = KERNELS[name]
    values = [
        np.full(
            (rows, items) if slot.per_item else (rows,),
            "PA" if slot.kind == "text" else 1 if slot.name in ("step", "resolution") else 0,
        )
        for slot in kernel.arguments
        if optional or not slot.optional
    ]
    result = call(name, *values, chosen=np.zeros((rows, items)))
    assert result.shape == ((rows, items) if kernel.result.per_item else (rows,))
    # An outage of at least nothing is certain, and 1 January 1970 is a holiday followed by a Friday.
    assert np.all(result == {"outage_probability": 1, "add_working_days": 86_400}.get(name, 0))
