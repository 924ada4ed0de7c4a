"""Whether a campaign survives being killed. The tests cover killed workers and Dask."""

import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from optim import InputError
from results.scripts.page import met, write
from runners import open_campaign, run_campaign
from runners.studies import examples

KILLS, RUNS = 20, 6000


def _done(folder):
    try:
        return open_campaign(folder).status()["done"]
    except InputError as error:
        if "there is no campaign here" not in str(error):
            raise
        return 0


def _timeless(folder):
    runs = open_campaign(folder).runs()
    for run in runs:
        del run["result"]["method"]["seconds"]
    return runs


def kills(folder):
    examples.write("repair-limit", folder)
    (file := folder / "campaign.toml").write_text(
        f'studies = ["repair-limit.toml"]\nsolvers = ["random"]\nseeds = {RUNS}\nbudget = 200\n'
    )
    rng, out, stored = random.Random(1), folder / "killed", []
    for kill in range(KILLS):
        before, command = _done(out), [sys.executable, "-m", "runners", "campaign", "run", file, "--out", out]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            while kill % 4 and _done(out) == before and process.poll() is None:
                time.sleep(0.05)
            time.sleep(rng.uniform(0, 0.5 if kill % 4 else 2.5))
            assert process.poll() is None, "the campaign ended before it could be killed"
            process.kill()
        stored.append(_done(out))
    run_campaign(file, out)
    run_campaign(file, folder / "calm")
    killed, calm = _timeless(out), _timeless(folder / "calm")
    return (
        f"The coordinator of a campaign of {RUNS:,} runs was killed with SIGKILL at "
        f"{KILLS} random moments: a quarter of "
        f"them timed from its start, the rest from its first commit. The store then held {', '.join(map(str, stored))} "
        f"runs. Run to the end, it exports {len(killed):,} runs with "
        f"{len({run['id'] for run in killed}):,} distinct ids. "
        f"The target is the same export as an undisturbed campaign, timings aside: {met(killed == calm)}."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write("campaigns", "Campaigns under `kill -9`", [kills(Path(scratch))])
