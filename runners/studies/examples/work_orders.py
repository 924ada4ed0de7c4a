"""Generates plan-work-orders.csv: a maintenance system's export for three types of equipment.

Run `python -m runners.studies.examples.work_orders` to write it again.
"""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from numpy.random import Generator

FIRST_DAY, LAST_DAY = date(2017, 1, 1), date(2026, 12, 31)
HEADER = ("Order", "Order type", "Equipment", "Equipment type", "Description", "Damage", "Status", "Actual finish")
BREAKDOWN, PLANNED = "PM01", "PM02"
_SHARE_DUPLICATED = _SHARE_CANCELLED = _SHARE_WITH_JOB_BROUGHT_FORWARD = 0.03
_SHARE_WITH_OPEN_ORDER = 0.1
_JOB_SPREAD = 0.15  # planned jobs are done up to this share of their interval early or late


@dataclass(frozen=True)
class Mode:
    """A way of failing, with a Weibull life in days."""

    damage: str
    description: str
    shape: float
    scale: float


@dataclass(frozen=True)
class Equipment:
    """A type of equipment, whose units are overhauled about every `interval` days."""

    name: str
    prefix: str
    units: int
    interval: float
    modes: tuple[Mode, ...]


FLEET = (
    Equipment(
        "Pump",
        "P-1",
        18,
        1100,
        (Mode("Seal", "Seal leaking, pump rebuilt", 3.4, 900), Mode("Bearing", "Bearing seized", 3.0, 1250)),
    ),
    Equipment(
        "Fan",
        "F-2",
        14,
        1460,
        (Mode("Bearing", "High vibration", 1.8, 1500), Mode("Imbalance", "Impeller worn", 1.6, 1900)),
    ),
    Equipment("Drive", "D-3", 16, 730, (Mode("Electronics", "Tripped, unit exchanged", 1.0, 1500),)),
)
"""Pumps wear out strongly, fans mildly, and drives not at all."""


@dataclass(frozen=True)
class _Order:
    day: date
    kind: str
    unit: str
    equipment: str
    description: str = "Overhaul"
    damage: str = ""
    status: str = "Closed"


def _orders_of_unit(equipment: Equipment, unit: str, rng: Generator) -> Iterator[_Order]:
    """The unit was running long before the export's first day, so its first order ends a life of unknown length."""
    day = FIRST_DAY - timedelta(int(rng.uniform(1, 3) * equipment.interval))
    while True:
        lives = [mode.scale * rng.weibull(mode.shape) for mode in equipment.modes]
        due = equipment.interval * rng.uniform(1 - _JOB_SPREAD, 1 + _JOB_SPREAD)
        days = int(np.ceil(min(*lives, due)))
        job = _Order(day + timedelta(days), PLANNED, unit, equipment.name)
        if rng.random() < _SHARE_CANCELLED:
            yield replace(job, day=day + timedelta(days // 2), status="Cancelled")
        day, order = job.day, job
        if day > LAST_DAY:
            break
        if min(lives) < due:
            mode = equipment.modes[int(np.argmin(lives))]
            order = replace(job, kind=BREAKDOWN, description=mode.description, damage=mode.damage)
            if rng.random() < _SHARE_WITH_JOB_BROUGHT_FORWARD:
                yield job
        yield order
        if rng.random() < _SHARE_DUPLICATED:
            yield order
    if rng.random() < _SHARE_WITH_OPEN_ORDER:
        yield replace(job, day=LAST_DAY, status="Open")


def export(fleet: tuple[Equipment, ...] = FLEET, seed: int = 1) -> str:
    """The work orders of a fleet as CSV. An open order has no finish date."""
    rng = np.random.default_rng(seed)
    orders = [
        order
        for equipment in fleet
        for number in range(1, equipment.units + 1)
        for order in _orders_of_unit(equipment, f"{equipment.prefix}{number:02}", rng)
        if FIRST_DAY <= order.day <= LAST_DAY
    ]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";", lineterminator="\n")
    writer.writerow(HEADER)
    for number, order in enumerate(sorted(orders, key=lambda order: order.day), start=4_100_001):
        finish = "" if order.status == "Open" else f"{order.day:%d.%m.%Y}"
        writer.writerow(
            [number, order.kind, order.unit, order.equipment, order.description, order.damage, order.status, finish]
        )
    return text.getvalue()


if __name__ == "__main__":
    Path(__file__).with_name("plan-work-orders.csv").write_text(export(), "utf-8", newline="")
