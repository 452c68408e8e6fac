"""How a search spends its time: a survey of the range, rounds near the answer, and a fresh run."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..analysis import Result
from ..arrays import Floats
from ..parameters import from_plain
from ..parameters.search import Search
from .belief import Belief, cover, farthest
from .journal import Journal, Trial
from .observations import Objective, Observations, lengthening

Results = Mapping[int, Result]
"""By the number of the trial."""

_SURVEY_RUNS, _ROUNDS = {1: 7, 2: 16, 3: 32}, {1: 14, 2: 26, 3: 36}
"""By the number of parameters, for one run at a time."""
_SURVEY_SHARE = 0.17
_ANSWER_SHARE = {"maximise": 0.33, "minimise": 0.33, "find": 0.25}
_SHORTEST_ROUND = 2.0
"""Seconds. In less, a run is mostly warm-up."""
_MOST_TRIALS = 900
_LONGEST_ROUND = 3
"""In usual rounds. A run may take this long, where a weak binding has to be resolved."""


def objective_of(journal: Journal) -> Objective:
    dimension = from_plain(journal.parameters).model.lattice.dimension
    return Objective(Search.from_plain(journal.search).goal, dimension)


def belief_of(journal: Journal, results: Results, processes: int = 12) -> Belief | None:
    """None while no run has given a value."""
    search = Search.from_plain(journal.search)
    trials, name = [trial for trial in journal.trials if trial.is_done], search.goal.estimate
    longest = _LONGEST_ROUND * _round_seconds(search, 1)

    def counts(trial: Trial) -> bool:
        """A run that was merely too short for its binding does not rule its place out."""
        if (result := results.get(trial.number)) is None:
            return trial.failure is not None
        if result.estimates[name].value is not None or trial.seconds > longest / 2:
            return True
        return not 1 < lengthening(result, name, luck=1) < longest / trial.seconds

    runs = [
        (search.box_place(t.at), t.seconds, results.get(t.number)) for t in filter(counts, trials)
    ]
    observations = Observations.of(objective_of(journal), runs)
    if not observations.has_value.any():
        return None
    return Belief(objective_of(journal), observations, [journal.seed, len(trials)], processes)


def plan_round(journal: Journal, results: Results, width: int) -> None:
    """Adds `width` trials, or the fresh run; or it extends that run, or ends the search."""
    search, made = Search.from_plain(journal.search), len(journal.trials)
    total, surveyed, share = (
        search.time,
        _SURVEY_RUNS[len(search.over)],
        _ANSWER_SHARE[search.goal.kind],
    )
    left, seconds = total - journal.elapsed, _round_seconds(search, width)
    exploring, surveys = left - share * total, _side_by_side(surveyed, width)

    def add(places: Sequence[Floats], seconds: float, is_answer: bool = False) -> None:
        for place in places:
            number, at = len(journal.trials), search.values_at(place)
            journal.trials.append(Trial(number, at, float(f"{seconds:.4g}"), is_answer))

    if made < surveyed or (made < surveys * width and journal.elapsed < _SURVEY_SHARE * total):
        add(_unvisited(journal, search, width), _SURVEY_SHARE * total / surveys)
        return
    has_room = exploring > seconds / 2 and made < _MOST_TRIALS
    if journal.answer and not has_room:
        journal.answer.seconds += total - journal.planned_time
        journal.answer.is_done, journal.planned_time = False, total
        return
    belief = belief_of(journal, results, 12 if has_room else 48)
    if belief is None and left > seconds and made < _MOST_TRIALS:
        # Either the runs were too short, or the values lie between their places.
        add(_unvisited(journal, search, width), min(2 * seconds, left / 2))
    elif belief is None:
        journal.planned_time = total
    elif has_room:
        places = belief.next_places(width, seconds)
        needed = max(_seconds_to_bind(place, search, journal, results) for place in places)
        add(places, min(max(needed, seconds), _LONGEST_ROUND * seconds, exploring))
    else:
        add([belief.place], max(left, share * total / 2), is_answer=True)
        journal.planned_time = total


def _side_by_side(runs: int, width: int) -> int:
    """The rounds that stand for so many runs. Width goes into more places, and into longer runs."""
    return math.ceil(runs / math.sqrt(width))


def _round_seconds(search: Search, width: int) -> float:
    share = 1 - _SURVEY_SHARE - _ANSWER_SHARE[search.goal.kind]
    rounds = max(_side_by_side(_ROUNDS[len(search.over)], width), 6)
    return max(share * search.time / rounds, min(_SHORTEST_ROUND, search.time / 16))


def _seconds_to_bind(place: Floats, search: Search, journal: Journal, results: Results) -> float:
    """As the nearest run foretells."""
    nearest = min(
        (trial for trial in journal.trials if trial.number in results),
        key=lambda trial: float(np.linalg.norm(search.box_place(trial.at) - place)),
    )
    return nearest.seconds * lengthening(results[nearest.number], search.goal.estimate)


def _unvisited(journal: Journal, search: Search, count: int) -> list[Floats]:
    dimensions = len(search.over)
    design = cover(_SURVEY_RUNS[dimensions], dimensions, journal.seed)
    places = [search.box_place(trial.at) for trial in journal.trials]
    for number in range(len(places), len(places) + count):
        places.append(
            design[number]
            if number < len(design)
            else farthest(np.array(places), cover(1000, dimensions, journal.seed))
        )
    return places[-count:]
