import itertools

import numpy as np
import pytest

from meshcodec_core.formats.mesh_files.numerals import numbers, words


def parsed(text):
    return numbers(text, *words(text), float)


@pytest.mark.parametrize("form", ["%.6f", "%.9g", "%.17g", "%e", "%+.3E", "%d"])
def test_decimals_agree_with_python(form):
    random = np.random.default_rng(0)
    texts = [form % value for value in random.normal(size=2000) * 10.0 ** random.integers(-8, 3, 2000)]
    assert np.allclose(parsed(" ".join(texts).encode()), [float(text) for text in texts], rtol=5e-16, atol=0)


def test_exactly_the_words_that_python_takes_are_numbers():
    for word in ("".join(letters) for size in range(1, 6) for letters in itertools.product("1.-e", repeat=size)):
        try:
            expected = [2.5, float(word), -3.0]
        except ValueError:
            expected = None
        found = parsed(f"2.5 {word} -3".encode())
        assert found is None if expected is None else found.tolist() == pytest.approx(expected), word
