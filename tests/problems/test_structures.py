import math
from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy import stats

from optim import InputError
from problems.systems import Structure, StructureKeys
from tests.oracles.plant_structures import all_matter, random_groups, random_links, truth_table


def compiled(names, **keys):
    return Structure.of(list(names), StructureKeys.parse(keys))


def by_modules(structure, works):
    values = list(works)
    for module in structure.modules:
        parts = np.array([values[part] for part in module.parts])
        values.append(module.diagram.working(parts, 1 - parts))
    return values[-1]


@pytest.mark.parametrize("make", [random_links, random_groups])
def test_random_structures_agree_with_their_truth_tables(make):
    rng, kinds = np.random.default_rng(1), set()
    for _ in range(250):
        names = list("abcdefg"[: rng.integers(1, 8)])
        keys = make(names, rng)
        if not all_matter(keys, names):
            with pytest.raises(InputError, match=r"cannot matter|no path"):
                compiled(names, **keys)
            continue
        structure, (states, up) = compiled(names, **keys), truth_table(keys, names)
        kinds |= {module.kind for module in structure.modules}
        assert (structure.diagram.working(states, ~states) == up).all()
        works = rng.random(len(names))
        chances = np.where(states, works, 1 - works).prod(axis=1)
        assert structure.diagram.failure(works, 1 - works) == pytest.approx(chances @ ~up)
        assert by_modules(structure, works) == pytest.approx(chances @ up)
        importance = (chances * up) @ np.where(states, 1 / works, -1 / (1 - works))
        assert structure.diagram.importance(works, 1 - works) == pytest.approx(importance)
    assert kinds >= {"series", "parallel", "network"}


def test_tiny_probabilities_keep_their_digits():
    diagram = compiled("abc", structure={"system": {"at_least": 2, "of": list("abc")}}).diagram
    tiny, sure = np.full(3, 1e-20), np.ones(3)
    assert diagram.failure(sure, tiny) == pytest.approx(3e-40, rel=1e-12, abs=0)
    assert diagram.working(tiny, sure) == pytest.approx(3e-40, rel=1e-12, abs=0)
    for importance in (diagram.importance(sure, tiny), diagram.importance(tiny, sure)):
        assert importance == pytest.approx(2 * tiny, rel=1e-12, abs=0)


def test_hundreds_of_minimal_paths():
    names = [f"b{i}" for i in range(12)]
    paths = [{"all": list(path)} for path in combinations(names, 4)]
    diagram = compiled(names, structure={"system": {"any": paths}}).diagram
    assert diagram.failure(np.full(12, 0.6), np.full(12, 0.4)) == pytest.approx(stats.binom.cdf(3, 12, 0.6))


def test_thousands_of_blocks_in_series_however_written():
    names = [f"b{i}" for i in range(3000)]
    nested = {f"g{i}": {"all": [name, f"g{i + 1}"]} for i, name in enumerate(names[:-1])}
    chain = [list(pair) for pair in pairwise(["in", *names, "out"])]
    for keys in ({}, {"links": chain}, {"structure": nested | {"system": "g0", "g2999": names[-1]}}):
        structure = compiled(names, **keys)
        assert structure.is_series
        assert structure.diagram.working(np.full(3000, 0.999), np.full(3000, 0.001)) == pytest.approx(0.999**3000)


def test_bridges_in_series_are_separate_modules():
    links, exits = [], ["in"]
    for stage in range(40):
        a, b, c, d, e = (f"{letter}{stage}" for letter in "abcde")
        links += [[x, y] for x in exits for y in (a, b)] + [[a, c], [b, d], [a, e], [b, e], [e, c], [e, d]]
        exits = [c, d]
    names = [f"{letter}{stage}" for stage in range(40) for letter in "abcde"]
    structure = compiled(names, links=links + [[x, "out"] for x in exits])
    assert [module.kind for module in structure.modules] == ["network"] * 40 + ["series"]
    bridge = 2 * 0.9**2 + 2 * 0.9**3 - 5 * 0.9**4 + 2 * 0.9**5
    assert structure.diagram.working(np.full(200, 0.9), np.full(200, 0.1)) == pytest.approx(math.pow(bridge, 40))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"structure": {"system": {"all": ["pump", "vlave"]}}}, "unknown name 'vlave'.*did you mean 'valve'"),
        ({"structure": {"system": {"all": ["pump", "g"]}, "g": {"any": ["valve", "system"]}}}, "cycle"),
        ({"structure": {"system": {"all": ["pump"]}}}, "'valve' cannot matter"),
        ({"structure": {"system": {"any": ["pump", {"all": ["pump", "valve"]}]}}}, "'valve' cannot matter"),
        ({"structure": {"top": {"all": ["pump", "valve"]}}}, "structure.system: missing"),
        ({"structure": {"system": {"all": ["pump", "valve"]}, "g": "pump"}}, "not part of system"),
        ({"structure": {"system": "pump", "pump": "valve"}}, "a block has this name"),
        ({"structure": {"system": {"at_least": 3, "of": ["pump", "valve"]}}}, "from 1 to 2"),
        ({"structure": {"system": {"al": ["pump", "valve"]}}}, "did you mean 'all'"),
        ({"structure": {"system": ["pump", "valve"]}}, "give { all"),
        ({"structure": {"system": {"all": []}}}, "one or more"),
        ({"links": [["in", "pump"], ["valve", "out"]]}, 'no path from "in" to "out"'),
        ({"links": [["in", "pump"], ["pump", "valve"], ["valve", "pump"], ["valve", "out"]]}, "cycle"),
        ({"links": [["in", "pump"], ["pump", "out"], ["pump", "valve"]]}, "'valve' cannot matter"),
        ({"links": [["in", "pmp"]]}, "links, row 1: unknown name 'pmp'"),
        ({"links": [["in", "pump", "out"]]}, "a pair"),
        ({"links": [], "structure": {}}, "one or the other"),
    ],
)
def test_errors_name_the_cause(keys, message):
    with pytest.raises(InputError, match=message):
        compiled(["pump", "valve"], **keys)


def test_a_diagram_past_the_stated_size_is_refused():
    names = [f"b{i}" for i in range(1200)]
    with pytest.raises(InputError, match="more than 250,000 nodes"):
        compiled(names, structure={"system": {"at_least": 600, "of": names}})
