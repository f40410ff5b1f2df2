"""Steering Covasim by `replan`, for docs/steering.md: `python -m benchmarks.steering FOLDER`.

Runs are kept in the folder, so a stopped benchmark goes on from where it was. Empty it after a
change to npiplan. Seeds from 1 choose the defaults and the rivals; those from 201 are reported.
`--varied` takes cheap worlds of many kinds in place of Covasim's.
"""

import argparse
import datetime
import json
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import npiplan
from benchmarks.covasim_world import (
    COSTS,
    PEOPLE,
    SCENARIOS,
    WEEKS,
    World,
    forget_worlds,
    world_at_start,
)
from benchmarks.hindsight import Emulator, threshold_level
from benchmarks.varied_worlds import VariedWorld

FIRST_DAY = datetime.date(2020, 9, 7)
PILOTS, REPORTED = range(1, 7), 201
SOLVER = {"gap": 0.01, "threads": 1}
VARIED = {"varied": False, "varied-as-stated": True}
"""By name, whether the levels do nearly what the case says."""
Steer = Callable[[World], None]


def by_plan(plan: list[int], world: World) -> None:
    for level in plan:
        world.advance(level)


def by_constant(world: World) -> None:
    by_plan([world.scenario.constant] * WEEKS, world)


def by_threshold(rule: list[float], world: World) -> None:
    for _ in range(WEEKS):
        so_far = np.array([world.levels[len(world.scenario.before) :]], int)
        count = np.array([sum(world.admissions[-7:])])
        world.advance(int(threshold_level(rule, world.scenario.budget, so_far, count)[0]))


def by_npiplan(options: dict | None, *worlds: World) -> None:
    """The case has a preset, a budget and two files. With no options, its first plan is kept."""
    with tempfile.TemporaryDirectory() as folder:
        files = {name: str(Path(folder, f"{name}.csv")) for name in ("admissions", "in_force")}
        case = npiplan.Case(
            start=_report(worlds, files),
            weeks=WEEKS,
            budget=worlds[0].scenario.budget,
            objective="deaths",
            disease={"preset": "covid-2020"},
            regions=[{"name": f"R{n}", "population": PEOPLE} for n in range(len(worlds))],
            observed=files,
        )
        result = npiplan.replan(case, case.start, **(options or {}), **SOLVER)
        for left in range(WEEKS, 0, -1):
            # With no change of level left, there is nothing to decide.
            if left < WEEKS and options is not None and result.case.rules.max_changes != 0:
                result = npiplan.replan(result, _report(worlds, files), **options, **SOLVER)
            for world, level in zip(worlds, result.levels[:, -left].tolist(), strict=True):
                world.advance(level)


def _report(worlds: Sequence[World], files: dict[str, str]) -> datetime.date:
    """Write what has been observed so far, and return today's date."""
    days = [FIRST_DAY + datetime.timedelta(n) for n in range(len(worlds[0].admissions) + 1)]
    counts, levels = ["region,date,new admissions"], ["region,date,level"]
    for n, world in enumerate(worlds):
        counts += [f"R{n},{days[day]},{count}" for day, count in enumerate(world.admissions)]
        levels += [f"R{n},{days[7 * week]},{level + 1}" for week, level in enumerate(world.levels)]
    Path(files["admissions"]).write_text("\n".join(counts))
    Path(files["in_force"]).write_text("\n".join(levels))
    return days[-1]


def kept(path: Path, make: Callable[[], object]):
    if not path.exists():
        path.write_text(json.dumps(make()))
    return json.loads(path.read_text())


def run(folder: Path, name: str, seed: int, label: str, steer: Steer) -> dict:
    def make() -> dict:
        world = VariedWorld(seed, VARIED[name]) if name in VARIED else world_at_start(name, seed)
        steer(world)
        return world.record()

    return kept(folder / f"{name} {seed} {label}.json", make)


def hindsight(folder: Path, name: str) -> dict:
    """The emulator learns from random plans, then from its own best too."""
    scenario, runs = SCENARIOS[name], []
    for seed in PILOTS:
        levels = np.random.default_rng(seed).permutation([*range(len(COSTS)), 2, 3, 3, 4, 4])
        runs.append(run(folder, name, seed, "pilot", partial(by_plan, levels.repeat(2).tolist())))
    plan, _ = Emulator(scenario, runs).best_plan()
    runs += [run(folder, name, seed, "first guess", partial(by_plan, plan)) for seed in PILOTS]
    emulator = Emulator(scenario, runs)
    found = {"plan": emulator.best_plan(), "rule": emulator.best_rule()}
    return found | ({"unwarned": emulator.unwarned_plan()} if scenario.variant_week else {})


def rivals(folder: Path, name: str) -> dict[str, Steer]:
    if name in VARIED:
        return {
            "best plan": lambda world: by_plan(world.best_plan(), world),
            "constant": by_constant,
        }
    found = kept(folder / f"{name}.json", partial(hindsight, folder, name))
    ways = {
        "best plan": partial(by_plan, found["plan"][0]),
        "threshold": partial(by_threshold, found["rule"][0]),
        "constant": by_constant,
    }
    if "unwarned" in found:
        ways["best plan, unwarned"] = partial(by_plan, found["unwarned"])
    return ways


def ratio(deaths: np.ndarray, best: np.ndarray) -> tuple[float, float]:
    """Of the means, with its standard error over paired seeds."""
    value = deaths.mean() / best.mean()
    return value, (deaths - value * best).std(ddof=1) / np.sqrt(len(best)) / best.mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--scenarios", nargs="+", default=list(SCENARIOS), choices=SCENARIOS)
    parser.add_argument(
        "--choose", nargs="+", metavar="JSON", help="compare options of replan, on seeds from 1"
    )
    parser.add_argument("--varied", action="store_true", help="use cheap worlds of many kinds")
    parser.add_argument("--first-plan", action="store_true", help="add the plan never revised")
    asked = parser.parse_args()
    asked.folder.mkdir(parents=True, exist_ok=True)
    first = 1 if asked.choose else REPORTED
    print("| Scenario | Steered by | Deaths | Over the best plan's | Cost | Changes |")
    print("|---|---|--:|--:|--:|--:|")
    for name in VARIED if asked.varied else asked.scenarios:
        ways = rivals(asked.folder, name)
        for options in map(json.loads, asked.choose or ["{}"]):
            label = " ".join(["replan", *(f"{key}={value}" for key, value in options.items())])
            ways[label] = partial(by_npiplan, options)
        if asked.first_plan:
            ways["first plan"] = partial(by_npiplan, None)
        runs: dict[str, list[dict]] = {label: [] for label in ways}
        for seed in range(first, first + asked.seeds):
            for label, steer in ways.items():
                runs[label].append(run(asked.folder, name, seed, label, steer))
            forget_worlds()
        deaths = {label: np.array([r["deaths"] for r in made]) for label, made in runs.items()}
        for label, made in runs.items():
            value, error = ratio(deaths[label], deaths["best plan"])
            cost = np.mean([r["cost"] for r in made])
            changes = np.mean([np.count_nonzero(np.diff(r["levels"][-WEEKS - 1 :])) for r in made])
            figures = f"{deaths[label].mean():.0f} | {value:.2f} ± {error:.2f} | {cost:.2f}"
            print(f"| {name} | {label} | {figures} | {changes:.1f} |", flush=True)


if __name__ == "__main__":
    main()
