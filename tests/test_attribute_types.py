"""`TYPES` is the one list of attribute types. Whatever must follow it is held to it here."""

import re
from pathlib import Path

from meshcodec_core.animation.attributes import TYPES

ROOT = Path(__file__).parents[1]


def test_the_specification_numbers_them_alike():
    rows = re.findall(r"\| (\d+) \| `([A-Z]\w+)` \| \d", (ROOT / "docs/spec/surface.md").read_text("utf-8"))
    assert sorted((int(number), name) for number, name in rows) == list(enumerate(TYPES))


def test_the_javascript_decoder_lists_them_alike():
    assert re.findall(r'type\("(\w+)"', (ROOT / "web/src/types.js").read_text("utf-8")) == list(TYPES)
