"""Three regions in Covasim that share a budget: `python -m benchmarks.steering_regions FOLDER`.

As in `steering`, runs are kept in the folder.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.covasim_world import REGIONS, forget_worlds, world_at_start
from benchmarks.steering import REPORTED, by_constant, by_npiplan, kept, ratio

_OPTIONS = {"time_limit": 3}
WAYS = {
    "constant": lambda worlds: [by_constant(world) for world in worlds],
    "replan, each region alone": lambda worlds: [by_npiplan(_OPTIONS, world) for world in worlds],
    "replan, one budget": lambda worlds: by_npiplan(_OPTIONS, *worlds),
}


def steered(way: str, seed: int) -> list[dict]:
    worlds = [world_at_start(name, 1000 * n + seed) for n, name in enumerate(REGIONS)]
    WAYS[way](worlds)
    return [world.record() for world in worlds]


def run(folder: Path, seed: int) -> dict[str, list[dict]]:
    found = {
        way: kept(folder / f"regions {seed} {way}.json", partial(steered, way, seed))
        for way in WAYS
    }
    forget_worlds()
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=20)
    asked = parser.parse_args()
    asked.folder.mkdir(parents=True, exist_ok=True)
    runs = [run(asked.folder, REPORTED + n) for n in range(asked.seeds)]

    def figures(way: str, name: str) -> np.ndarray:
        return np.array([[region[name] for region in each[way]] for each in runs])

    print(f"| Steered by | Deaths | Over the constant level's | Cost in {', '.join(REGIONS)} |")
    print("|---|--:|--:|--:|")
    for way in WAYS:
        deaths = figures(way, "deaths").sum(axis=1)
        value, error = ratio(deaths, figures("constant", "deaths").sum(axis=1))
        costs = ", ".join(f"{cost:.2f}" for cost in figures(way, "cost").mean(axis=0))
        print(f"| {way} | {deaths.mean():,.0f} | {value:.2f} ± {error:.2f} | {costs} |")


if __name__ == "__main__":
    main()
