"""What a search has found, and what must be said of it."""

import math
from dataclasses import replace

import numpy as np

from ..analysis import Estimate, Histogram, Result
from ..analysis.physical import also_in
from ..analysis.result import flagged, withheld
from ..arrays import Floats
from ..model import QUANTITIES, remarks_on
from ..parameters import from_plain
from ..parameters.plans.search import Range, Search
from .belief import Belief
from .journal import Journal
from .result import SearchResult
from .strategy import Results, belief_of, objective_of

_FINEST = 1e-4
"""The least error of a place, as a share of its range."""
_VAGUE = 0.2
"""From this error on, as a share of the range, a place is not located."""
_SIGMAS = 4


def answer_of(journal: Journal, results: Results) -> SearchResult[Result]:
    search, fresh = Search.from_plain(journal.search), journal.answer
    name, units = search.goal.estimate, from_plain(journal.parameters).units
    best = results.get(fresh.number) if fresh else None
    on_the_way = [t for t in journal.trials if t is not fresh and t.number in results]
    value = best.estimates[name] if best else withheld("there is no fresh run at a chosen place")
    warnings = ["the search has not finished; run it again"] * (not journal.is_finished)

    if belief := belief_of(journal, results, processes=48):
        chosen = fresh.at if fresh else search.values_at(belief.place)
        doubts = _doubts(journal, belief, value)
        at = {r.name: _place(r, i, chosen, belief, search) for i, r in enumerate(search.over)}
        fit = {
            r.name: _slice(r, i, search.box_place(chosen), belief)
            for i, r in enumerate(search.over)
        }
        warnings += doubts
        if belief.reached >= 0.5:
            warnings += [place.reason for place in at.values() if place.reason]
        at = {key: flagged(place, *doubts) for key, place in at.items()}
        if value.error is not None and search.goal.kind != "find":
            value = _as_optimum(value, journal, belief.shortfall(search.box_place(chosen)))
    else:
        warnings.append(_why_nothing(name, journal, results))
        at = dict.fromkeys((r.name for r in search.over), withheld(warnings[-1]))
        fit = {}

    if best and best.estimates[name].reason:
        warnings.append(f"{name} of the fresh run: {best.estimates[name].reason}")
    if failed := [trial for trial in journal.trials if trial.failure]:
        warnings.append(
            f"{len(failed)} run(s) failed, first {failed[0].file_name}: {failed[0].failure}"
        )
    warnings += remarks_on(from_plain(best.parameters if best else journal.parameters).model)
    return SearchResult(
        search=journal.search,
        at={r.name: also_in(units.of(r.dimension), at[r.name]) for r in search.over},
        value=also_in(units.of(QUANTITIES[name].dimension), value),
        best=best,
        best_file=fresh.file_name if fresh and best else None,
        fit=fit,
        points=[results[trial.number] for trial in on_the_way],
        places=[trial.at for trial in on_the_way],
        warnings=warnings,
        parameters=journal.parameters,
        elapsed_seconds=journal.elapsed,
        goal_met=journal.is_finished,
    )


def _place(
    span: Range, axis: int, chosen: dict[str, float], belief: Belief, search: Search
) -> Estimate:
    value, answers = chosen[span.name], belief.answers[:, axis]
    error = float(np.sqrt(np.mean((span.value_at(answers) - value) ** 2)))
    place = Estimate(value, max(error, _FINEST * (span.high - span.low)), True)
    sought = "place" if search.goal.kind == "find" else "optimum"
    is_vague = np.sqrt(np.mean((answers - span.share_at(value)) ** 2)) > _VAGUE
    for edge, end, side in ((0, span.low, "lower"), (1, span.high, "upper")):
        if (value == end and not is_vague) or np.mean(answers == edge) > 0.5:
            return flagged(
                place,
                f"the {sought} is on the {side} edge of the range, at {span.name} = {end:g}, "
                "and may lie beyond it; search a wider range",
            )
    if is_vague:
        return flagged(
            place, f"the runs hardly locate the {sought} in {span.name}; raise search.time"
        )
    return place


def _slice(span: Range, axis: int, through: Floats, belief: Belief) -> Histogram:
    near = through[axis] + np.linspace(-1, 1, 61) ** 3 / 10
    shares = np.unique(np.concatenate([np.linspace(0, 1, 120), near.clip(0, 1)]))
    places = np.tile(through, (len(shares), 1))
    places[:, axis] = shares
    lower, middle, upper = belief.band(places)
    return Histogram(middle, (upper - lower) / 2, {span.name: span.value_at(shares)})


def _doubts(journal: Journal, belief: Belief, value: Estimate) -> list[str]:
    """Those that touch the place as a whole."""
    goal = Search.from_plain(journal.search).goal
    name, doubts = goal.estimate, []
    if belief.reached < 0.5:
        doubts.append(
            f"{name} = {goal.target:g} is not reached within the range; "
            "the place is only where it comes closest"
        )
    elif (
        goal.target is not None
        and value.value is not None
        and belief.borders_on_jump
        and abs(value.value - goal.target) > _SIGMAS * (value.error or 0)
    ):
        doubts.append(
            f"{name} = {goal.target:g} is not reached by the fresh run, which gives "
            f"{value.value:.4g}; {name} jumps here, or changes too fast for so short a search"
        )
    if belief.borders_on_gap:
        doubts.append(
            f"the place borders on runs that gave no {name}, and the answer may lie among those; "
            "raise search.time to tell"
        )
    elif belief.borders_on_jump and goal.target is None:
        doubts.append(f"the optimum lies at a jump or a steep fall of {name}")
    return doubts


def _as_optimum(value: Estimate, journal: Journal, shortfall: float) -> Estimate:
    scale = (value.value or 0) if objective_of(journal).is_logarithmic else 1
    return replace(value, error=math.hypot(value.error or 0, scale * shortfall))


def _why_nothing(name: str, journal: Journal, results: Results) -> str:
    reasons = [result.estimates[name].reason for result in results.values()]
    commonest = max(reasons, key=reasons.count, default=None)
    yet = "" if journal.is_finished else " yet"
    return f"no run in the range has given a value of {name}{yet}" + (
        f"; mostly because {commonest}" if commonest else ""
    )
