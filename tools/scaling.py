"""Measure how the costs grow: with ranks, with chains, and with the model. Needs two idle cores.

python -m tools.scaling [ranks] [chains] [sweep] [lattices]
"""

import statistics
import sys
import time
from typing import Any

from bipolaron_mc.model import LATTICES, Model
from bipolaron_mc.parameters import read_plan
from bipolaron_mc.samplers import clocks, make_sampler, new_stream
from bipolaron_mc.samplers.summed.chain import SummedChain
from bipolaron_mc.samplers.summed.engine import Engine

from .launch import Launch
from .points import POINTS, bond_pair

CUBIC = bond_pair(1, 4, lattice="cubic")


def ranks(seconds: float = 12) -> None:
    began = time.monotonic()
    Launch(2, POINTS["B"], sweeps=1).finish()
    print(f"Start, warm-up and end on two ranks: {time.monotonic() - began:.1f} s")
    separate = [Launch(1, POINTS["B"], time=seconds) for _ in range(2)]
    alone = sum(launch.finish()[0].sweeps for launch in separate) / 2
    print("| Ranks | Sweeps, over those of one process | Largest rank, MB |\n|---|---|---|")
    for count in (2, 32):
        result, peak, _ = Launch(count, POINTS["B"], time=seconds).finish()
        print(f"| {count} | {result.sweeps / alone:.2f} | {peak:.0f} |", flush=True)


def chains() -> None:
    print("| Chains | File, MB | Largest rank, MB | Checkpoint, s |\n|---|---|---|---|")
    for count in (256, 1024):
        launch = Launch(2, CUBIC, chains=count, time=count / 24)
        _, peak, checkpoint = launch.finish()
        size = launch.output.stat().st_size / 1e6
        print(f"| {count} | {size:.0f} | {peak:.0f} | {checkpoint:.2f} |", flush=True)


def sweep(seconds: float = 1.0) -> None:
    def by_lambda(coupling: float, omega: float, lattice: str = "square") -> dict[str, Any]:
        return {"lattice": lattice, "U": 0, "phonons": {"lambda": coupling, "omega": omega}}

    cases: dict[str, tuple[dict[str, Any], float | None]] = {
        "B": (POINTS["B"], None),
        "B, tau = 2560": (POINTS["B"], 2560),
        **{f"omega = {omega}": (by_lambda(0.5, omega), None) for omega in (2, 0.5, 0.2)},
        **{f"lambda = {value}": (by_lambda(value, 0.5), None) for value in (0.75, 1)},
        **{name: (by_lambda(0.5, 0.5, name), None) for name in ("chain", "cubic")},
    }
    print(
        "| Model | Path | Hops per unit time | Levels | µs per unit time | Warm-up, s |\n"
        + "|---" * 6
        + "|"
    )
    for name, (model, tau) in cases.items():
        engine = Engine(read_plan({"model": model}).points[0].parameters.model, tau)
        chain = SummedChain.at_rest(engine, new_stream(1, ()))
        counts, began = engine.layout.zero_counts(), clocks()[1]
        while chain.warming_up:
            chain.warm_up()
        warm, sweeps = clocks()[1], 0
        while clocks()[1] < warm + seconds:
            chain.sweep(counts)
            sweeps += 1
        length = chain.tuning.length
        cost = 1e6 * (clocks()[1] - warm) / (sweeps * length)
        hops = len(chain.path.hops) / length
        cells = f"{length:.0f} | {hops:.0f} | {chain.tuning.levels} | {cost:.1f}"
        print(f"| {name} | {cells} | {warm - began:.1f} |", flush=True)


def lattices(rounds: int = 40) -> None:
    """The time of a hop, for a tight pair on every lattice. They take turns, to share noise."""
    chains: dict[str, Any] = {}
    for name, lattice in LATTICES.items():
        neighbours = len(Model(lattice).crystal.cells) / len(lattice.positions)
        model = (
            read_plan({"model": bond_pair(1, -3 * neighbours, 2, lattice=name)})
            .points[0]
            .parameters.model
        )
        sampler = make_sampler("summed", model)
        chain = sampler.start(new_stream(1, ()))
        while chain.warming_up:
            chain.warm_up()
        chains[name] = chain, sampler.layout.zero_counts(), []
    for _ in range(rounds):
        for chain, counts, costs in chains.values():
            began = clocks()[1]
            for _ in range(8):
                chain.sweep(counts)
            costs.append(1e9 * (clocks()[1] - began) / (8 * len(chain.path.hops)))
    print("| Lattice | ns a hop | Over the square lattice |\n" + "|---" * 3 + "|")
    for name, (_, _, costs) in chains.items():
        cost, square = statistics.median(costs), statistics.median(chains["square"][2])
        print(f"| {name} | {cost:.0f} | {cost / square:.2f} |")


if __name__ == "__main__":
    for part in (ranks, chains, sweep, lattices):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
