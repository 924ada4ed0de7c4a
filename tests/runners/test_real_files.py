"""Files as people really have them. Each case in data/real-files/cases.json says what must come of it."""

import json
import shutil

import pytest

from tests.conftest import DATA

CASES = json.loads((DATA / "real-files" / "cases.json").read_text())


def assert_part(actual, expected):
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_part(actual[key], value)
    elif isinstance(expected, list):
        for item, value in zip(actual, expected, strict=True):
            assert_part(item, value)
    else:
        assert actual == (pytest.approx(expected, rel=1e-3) if isinstance(expected, float) else expected)


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(case["command"]))
def test_case(cli, folder, case):
    shutil.copytree(DATA / "real-files", folder, dirs_exist_ok=True)
    ran = cli(*case["command"], "--json")
    if "exit" in case:
        assert ran.code == case["exit"]
    elif "names" in case:
        assert case["names"] in (ran.err if ran.code == 2 else " ".join(ran.json["warnings"]))
    elif ran.code == 2 and "or_refuses_naming" in case:
        assert case["or_refuses_naming"] in ran.err
    else:
        assert ran.code == 0, ran.err
        assert_part(ran.json, case["right"])
