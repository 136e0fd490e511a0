from xml.etree import ElementTree

import numpy as np
import pytest

from meshcodec_core.report.plot import Axis, Series, line_plot


def drawn(series, y):
    root = ElementTree.fromstring(line_plot([series], Axis("x"), y, "a < b"))
    pairs = root.find(".//{*}polyline").get("points").split()
    return np.array([pair.split(",") for pair in pairs], float), {
        text.text: text for text in root.findall(".//{*}text")
    }


@pytest.mark.parametrize(("log", "values"), [(False, [20, 40, 100]), (True, [0.01, 0.1, 100])])
def test_points_lie_on_their_ticks(log, values):
    points, texts = drawn(Series("<a>", [0, 1, 2], values), Axis("y", log=log))
    assert points[:, 1] + 4 == pytest.approx([float(texts[str(value)].get("y")) for value in values], abs=0.11)
    assert "<a>" in texts and "a < b" in texts


def test_what_an_axis_cannot_show_is_left_out():
    assert len(drawn(Series("a", range(5), [1, 0, np.nan, np.inf, 2]), Axis("y", log=True))[0]) == 2


def test_a_long_line_is_thinned_but_keeps_its_spike():
    points, _ = drawn(Series("a", range(100_000), np.arange(100_000) == 12_345), Axis("y"))
    assert len(points) < 1100 and len(set(points[:, 1])) == 2
