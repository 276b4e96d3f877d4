"""The compiled loops give the same bits as the numpy ones, and doubt the same cases."""

import os
import subprocess
import sys

import numpy as np
import pytest

from istmo.stdlib import decimals, loops

needs_extension = pytest.mark.skipif(loops.compiled is None, reason="The extension was not compiled.")
LAYOUTS = {
    "rows": lambda x: x,
    "columns": np.asfortranarray,
    "every other": lambda x: np.repeat(x, 2, axis=1)[:, ::2],
    "one row": lambda x: x[:1],
    "one column": lambda x: x[:, :1],
    "one cell": lambda x: x[0, 0, ...],
}


def figures(seed, shape=(37, 53)):
    """Short decimals, noisy products and zeros, from the tiny to the huge."""
    rng = np.random.default_rng(seed)
    values = rng.integers(-3000, 3000, shape) / 100 * rng.choice([0, 1, 1, 1, 0.1 * 3, 1 / 7], shape)
    return values * rng.choice([1, 1, 1, 1, 1e-300, 1e-7, 1e6, 1e15, 1e250], shape)


def twins(monkeypatch, work):
    found = []
    for compiled in (loops.compiled, None):
        with monkeypatch.context() as patch:
            patch.setattr(loops, "compiled", compiled)
            patch.setattr(loops, "_PIECE", 500)
            try:
                arrays = work()
                found.append([(each.dtype, each.shape, each.tobytes()) for each in arrays])
            except loops.TooClose:
                found.append("doubt")
    return found


@needs_extension
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", ["add", "subtract", "excess", "sign", "settle", "pick"])
def test_a_loop_gives_the_same_bits(name, layout, monkeypatch):
    a, b = figures(1), figures(2)
    b[::3] = np.nextafter(a[::3], 0) * (-1 if name == "add" else 1)
    part = LAYOUTS[layout]
    calls = {
        "settle": [(part(a), np.abs(part(a)) * (1 + np.abs(b) % 9), 1e-14)],
        "pick": [(a > 0, a, part(b)), (a > 0, part(a), b), (part(a > 0), a, b)],
    }.get(name, [(a, part(b)), (part(a), b)])
    answers = []
    for row in (slice(None), *(slice(at, at + 1) for at in range(len(a)))):  # A doubt hides the rest of its call.
        for call in calls:
            operands = [each[row] if np.ndim(each) and len(each) > 1 else each for each in call]
            fused, plain = twins(monkeypatch, lambda operands=operands: [loops.each(name, *operands)])
            assert fused == plain
            answers.append(plain != "doubt")
    assert sum(answers) > len(answers) / 4


@needs_extension
@pytest.mark.parametrize("layout", ["rows", "columns", "every other"])
@pytest.mark.parametrize("keeping", LAYOUTS)
def test_grouped_sums_give_the_same_bits(layout, keeping, monkeypatch):
    values, groups = LAYOUTS[layout](figures(3)), np.random.default_rng(4).integers(-1, 6, 53)
    keep = np.broadcast_to(LAYOUTS[keeping](figures(5) > 0), values.shape)
    fused, plain = twins(monkeypatch, lambda: loops.add_by(values, keep, groups, 7))
    assert fused == plain


@needs_extension
def test_groups_can_differ_by_problem(monkeypatch):
    groups = np.random.default_rng(4).integers(-1, 6, (37, 53))
    fused, plain = twins(monkeypatch, lambda: loops.add_by(figures(3), figures(5) > 0, groups, 7))
    assert fused == plain


@needs_extension
@pytest.mark.parametrize("shape", [(2, 1000), (52, 256), (5, 20_001)])
@pytest.mark.parametrize("sign", [np.positive, np.abs])
def test_long_sums_give_the_same_bits(shape, sign, monkeypatch):
    values = np.asfortranarray(sign(np.random.default_rng(7).normal(size=shape)))
    fused, plain = twins(monkeypatch, lambda: [*loops.add_runs(values, 128), decimals.total(values)])
    assert fused == plain


@needs_extension
@pytest.mark.parametrize("delay", [1, 7, 500, 1960, 1961, 5000])
def test_an_echo_gives_the_same_bits(delay, monkeypatch):
    def work():
        loops.echo(weights := figures(6).ravel(), delay, 1 / 19)
        return [weights]

    expected = figures(6).ravel()
    expected[delay:] += expected[:-delay] * (1 / 19)
    assert twins(monkeypatch, work) == [[(np.float64, expected.shape, expected.tobytes())]] * 2


@pytest.mark.parametrize("name", ["subtract", "sign"])
def test_both_doubt_what_lies_between_noise_and_a_difference(name, monkeypatch):
    for gap, doubted in ((1e-15, False), (1e-12, True), (1e-8, False)):
        a, b = np.full(1000, 1 / 3), np.full(1000, 1 / 3)
        b[777] += gap
        found = twins(monkeypatch, lambda a=a, b=b: [loops.each(name, a, b)])
        assert [each == "doubt" for each in found] == [doubted, doubted]


def test_the_result_can_take_an_operands_place(monkeypatch):
    def work():
        a = np.full(1000, 1000.3)
        return [loops.each("subtract", a, np.asarray(1000.0), out=a)]

    assert twins(monkeypatch, work) == [[(np.float64, (1000,), np.full(1000, 0.3).tobytes())]] * 2


def test_the_extension_can_be_turned_off():
    code = "from istmo.stdlib import loops; print(loops.compiled, loops.each('subtract', 1000.3, 1000.0))"
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | {"ISTMO_COMPILED": "0"}, capture_output=True)
    assert done.stdout.split() == [b"None", b"0.3"]
