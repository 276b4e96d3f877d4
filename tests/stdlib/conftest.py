"""Call kernels with plain lists, in floats and in fractions."""

from fractions import Fraction

import numpy as np
import pytest

from istmo.stdlib.kernels import KERNELS


class Caller:
    """An argument is one problem's value or list, or a list of those with one for each row."""

    def __init__(self, exact):
        self.exact = exact

    def numbers(self, values):
        fractions = np.frompyfunc(lambda value: Fraction(str(value)), 1, 1)(np.array(values, dtype=object))
        return np.asarray(fractions, dtype=object if self.exact else float)

    def _argument(self, slot, value):
        if value is None:
            return None
        if slot.kind in ("date", "datetime"):
            values = np.array(value, dtype="datetime64[s]").astype(np.int64)
        else:
            values = np.array(value, dtype=object) if slot.kind == "text" else self.numbers(value)
        return np.atleast_2d(values) if slot.per_item else np.atleast_1d(values)

    def __call__(self, name, *values, chosen=None):
        kernel = KERNELS[name]
        values += (None,) * (len(kernel.arguments) - len(values))
        arguments = [self._argument(slot, value) for slot, value in zip(kernel.arguments, values)]
        if chosen is None:
            items = [a.shape[1] for a in arguments if a is not None and a.ndim == 2]
            chosen = [True] * max(items, default=0)
        chosen = np.atleast_2d(np.array(chosen, dtype=bool))
        for argument in arguments:
            if argument is not None:
                argument.flags.writeable = False
        result = kernel.function(chosen, *arguments)
        if result.dtype == object:
            assert all(type(value) is Fraction for value in result.flat)
        return np.where(chosen, result, 0) if kernel.result.per_item else result

    def same(self, result, expected, rel=1e-12):
        """Equal in fractions; in floats, close, with every zero a true zero."""
        expected = self.numbers(expected).reshape(result.shape)
        if self.exact:
            assert result.tolist() == expected.tolist()
        else:
            np.testing.assert_allclose(result.astype(float), expected, rtol=rel, atol=0)


@pytest.fixture(scope="session", params=[False, True], ids=["floats", "fractions"])
def call(request):
    return Caller(request.param)
