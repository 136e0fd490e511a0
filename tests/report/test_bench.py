import csv
import io
from html.parser import HTMLParser

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.report.bench import bench
from meshcodec_core.report.page import page
from meshcodec_core.report.tables import csv_text
from meshcodec_core.report.wording import Units
from tests.formats.samples import waving

NAME = '=cmd()</title><script src="x">;+1'


@pytest.fixture(scope="module")
def compared():
    return bench(waving(12, 8, name=NAME), ["hybrid", "wavelet"], points=2, kg_error=1)


class Elements(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


def test_numbers_are_those_of_the_real_files(compared):
    for entry in compared.entries:
        loss = mc.compare(waving(12, 8), mc.decode(entry.data))
        assert (entry.run.size, entry.run.loss.kg_error) == (len(entry.data), loss.kg_error)
        assert [run.target.value for run in entry.curve] == [2, 1, 0.5]
    assert compared.ranked()[0].run.size == min(entry.run.size for entry in compared.entries)


def test_the_bytes_of_corrections_are_shown():
    noisy = waving(12, 8)
    noisy.positions[5, 7] += 0.3  # one stray vertex is cheaper to correct than to code
    result = bench(noisy, ["pdct"], points=0, max_error=0.01)
    corrections = mc.info(result.entries[0].data).corrections
    assert result.summary()["codecs"][0]["corrections"] == corrections > 0
    assert f"<td>{corrections} bytes (" in page(result)
    assert next(csv.DictReader(io.StringIO(csv_text(result))))["corrections"] == str(corrections)


def test_several_objects_are_compared_as_one_file():
    small, large = waving(12, 8, name="Small"), waving(12, 9, name="Large")
    large = large.replace(positions=10 * large.positions)
    named = []
    result = bench([small, large], ["wavelet", "hybrid"], points=0, announce=named.append)
    assert named == ["wavelet", "hybrid"]
    entry = result.entries[0]
    decoded = mc.decode_all(entry.data)
    errors = np.hstack(
        [after.positions - before.positions for before, after in zip((small, large), decoded, strict=True)]
    )
    lengths, loss = np.linalg.norm(errors, axis=2), entry.run.loss
    assert (loss.max_error, loss.rms_error) == pytest.approx((lengths.max(), np.sqrt(np.mean(lengths**2))), rel=1e-4)
    assert lengths[loss.worst_frame, loss.worst_vertex] == lengths.max()
    assert result.summary()["raw_size"] == errors.nbytes


@pytest.mark.parametrize(
    ("units", "length", "text"),
    [
        (Units(), 0.001234, "0.00123"),
        (Units("METRIC"), 0.017, "17 mm"),
        (Units("METRIC", 0.01), 250, "2.5 m"),
        (Units("IMPERIAL"), 0.00254, "0.1 in"),
    ],
)
def test_lengths_are_in_the_scenes_units(units, length, text):
    assert units.text(length) == text


def test_the_page_stands_alone_and_keeps_names_as_text(compared):
    text = page(compared)
    elements = Elements(text)
    assert elements.tags.count("svg") == 5 and elements.tags.count("polyline") == 10
    assert "script" not in elements.tags and NAME in elements.text
    assert "//" not in text and "url(" not in text


def test_csv_holds_every_run_and_no_formula(compared):
    rows = list(csv.DictReader(io.StringIO(csv_text(compared))))
    assert [int(row["size"]) for row in rows if row["at_target"] == "1"] == [
        len(each.data) for each in compared.entries
    ]
    assert len(rows) == 6 and rows[0]["name"] == "'" + NAME.replace(";", ";'")


def test_a_target_that_cannot_be_met_is_reported():
    result = bench(waving(), ["wavelet"], points=0, size=10)
    assert "nearest" in result.summary()["codecs"][0]["failure"]
    assert "nearest" in page(result) and "nearest" in csv_text(result)


def test_a_page_for_one_frame_without_any_error():
    shares = []
    text = page(bench(mc.Animation(np.zeros((1, 1, 3))), ["wavelet"], points=1, progress=shares.append))
    assert "nan" not in text
    assert shares == sorted(shares) and shares[-1] == 1
