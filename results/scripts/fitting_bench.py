"""The benchmark pairs for fitting: both sides start from the same CSV file, and use only their public calls."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from results.scripts.peers import Pair
from runners import fit


class _Log:
    """A file of Weibull lives, over a third of them suspended and nearly every age distinct."""

    def __init__(self, rows):
        rng = np.random.default_rng(1)
        lives, watched = 1000 * rng.weibull(2.2, rows), rng.uniform(200, 2000, rows)
        self._folder = tempfile.TemporaryDirectory()
        self.path = Path(self._folder.name, "records.csv")
        records = np.column_stack([np.minimum(lives, watched), lives <= watched])
        np.savetxt(self.path, records, ["%.10g", "%d"], ",", header="time,event", comments="")

    def for_surpyval(self):
        table = pd.read_csv(self.path)
        return {"x": table["time"].to_numpy(), "c": 1 - table["event"].to_numpy()}


def weibull_fit():
    import surpyval

    log = _Log(200_000)

    def ours():
        fitted = fit(log.path, "weibull")
        return [(fitted.parameters[key], *fitted.intervals[key]) for key in ("scale", "shape")]

    def theirs():
        fitted = surpyval.Weibull.fit(**log.for_surpyval())
        return [(value, *fitted.param_cb(name)) for value, name in zip(fitted.params, ("alpha", "beta"), strict=True)]

    def agree(a, b):
        error = np.abs(np.divide(a, b) - 1).max()
        assert error < 1e-4, (a, b)
        return f"parameters and intervals within {error:.0e}"

    work = "Weibull fit of 200,000 records from a CSV file, with intervals (processor time)"
    return Pair(work, "SurPyval, reading with pandas", 1, ours, theirs, agree, clock=time.process_time)


def best_fit():
    import surpyval

    log = _Log(1_000_000)
    families = {
        "weibull": surpyval.Weibull,
        "lognormal": surpyval.LogNormal,
        "gamma": surpyval.Gamma,
        "exponential": surpyval.Exponential,
    }

    def ours():
        return {row["model"]: row["aic"] for row in fit(log.path, "best").ranking}

    def theirs():
        records = log.for_surpyval()
        return {name: family.fit(**records).aic() for name, family in families.items()}

    def agree(a, b):
        error = max(abs(a[name] - b[name]) for name in families)
        assert error < 0.1, (a, b)
        return f"four AICs within {error:.0e}"

    work = "`best` on a million records from a CSV file (processor time)"
    return Pair(
        work, "SurPyval's same four families, reading with pandas", 1, ours, theirs, agree, clock=time.process_time
    )


def pairs():
    """Each pair, made when its turn comes."""
    yield from (make() for make in (weibull_fit, best_fit))
