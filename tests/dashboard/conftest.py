import sys

import pytest


@pytest.fixture(autouse=True)
def faults_are_raised(monkeypatch):
    monkeypatch.setenv("CAREOPS_DEBUG", "1")


@pytest.fixture(autouse=True)
def main_module_is_put_back(monkeypatch):
    """Streamlit makes its script `__main__`, which a later test's workers would then run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(autouse=True)
def no_search_for_components(monkeypatch):
    """The pages use none, and each test client would read every installed package to find them."""
    search = "streamlit.components.v2.manifest_scanner.scan_component_manifests"
    monkeypatch.setattr(search, lambda *_, **__: [])
