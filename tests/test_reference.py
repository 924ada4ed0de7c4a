"""The API reference matches the code, and the manual's contents list every page."""

import inspect
import re
from importlib import import_module

import pytest

from docs import make_reference

DOCS = make_reference.PAGE.parent


def test_the_reference_is_current():
    is_current = make_reference.PAGE.read_text("utf-8") == make_reference.page()
    assert is_current, "docs/reference.md is out of date; run: python -m docs.make_reference"


@pytest.mark.parametrize("name", make_reference.MODULES)
def test_every_public_name_is_listed_with_the_parameters_that_python_sees(name):
    module, entries = import_module(name), make_reference.entries()[name]
    assert sorted(entry.name for entry in entries) == sorted(module.__all__)
    for entry in entries:
        if inspect.isfunction(function := getattr(module, entry.name)):
            assert re.findall(r"(\w+): ", entry.signature) == list(inspect.signature(function).parameters)


def test_a_docstrings_sections_become_lists():
    doc = "See docs/age.md.\n\nArgs:\n    seed: the first\n        of two lines.\n    jobs: cores.\n\nThe end."
    expected = "See [age.md](age.md).\n\nArgs:\n\n- `seed`: the first of two lines.\n- `jobs`: cores.\n\nThe end."
    assert make_reference.markdown(doc) == expected


def test_the_contents_list_every_page():
    linked = set(re.findall(r"\]\(([\w-]+\.md)\)", (DOCS / "README.md").read_text("utf-8")))
    assert linked == {page.name for page in DOCS.glob("*.md")} - {"README.md"}
