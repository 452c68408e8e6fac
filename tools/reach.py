"""What does a run with default settings reach? Needs an idle core for each rank.

    python -m tools.reach POINT... [--seconds 60] [--seeds 1] [--ranks 2]

The value is the first seed's, and the error the median over the seeds.
"""

import statistics

from bipolaron_mc.present.numbers import brief

from .arguments import parser_for
from .launch import Launch
from .points import POINTS

ESTIMATES = ("energy", "binding_energy", "mass", "radius_squared", "tc")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("points", nargs="+", choices=POINTS)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--ranks", type=int, default=2)
    arguments = parser.parse_args()
    print("| Point | CPU s | Estimate | Value | Error | Converged |\n" + "|---" * 6 + "|")
    for point in arguments.points:
        results = [
            Launch(arguments.ranks, POINTS[point], time=arguments.seconds, seed=seed).finish()[0]
            for seed in range(1, arguments.seeds + 1)
        ]
        for name in filter(results[0].estimates.__contains__, ESTIMATES):
            found = [result.estimates[name] for result in results]
            errors = [abs(e.error / e.value) for e in found if e.value and e.error is not None]
            cells = [
                point,
                f"{results[0].cpu_seconds:.0f}",
                f"`{name}`",
                brief(found[0]),
                f"{100 * statistics.median(errors):.2g}%" if errors else "",
                f"{sum(estimate.converged for estimate in found)}/{len(found)}",
            ]
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
