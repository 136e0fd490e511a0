import importlib.util

import pytest


class Skipped(pytest.Module):
    def collect(self):
        pytest.skip("needs usd-core")


def pytest_pycollect_makemodule(module_path, parent):
    return None if importlib.util.find_spec("pxr") else Skipped.from_parent(parent, path=module_path)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
