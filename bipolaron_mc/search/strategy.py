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
from .observations import Objective, Observations, may_yet_bind

Results = Mapping[int, Result]
"""By the number of the trial."""

_SURVEY_RUNS, _ROUNDS = {1: 7, 2: 16, 3: 32}, {1: 14, 2: 26, 3: 36}
"""By the number of parameters, for one run at a time."""
_SURVEY_SHARE = 0.17
_ANSWER_SHARE = {"maximise": 0.33, "minimise": 0.33, "find": 0.25}
_SHORTEST_ROUND = 2.0
"""Seconds. In less, a run is mostly warm-up."""
_MOST_TRIALS = 900
_OUTGROWN = 2.5
"""A run that resolved no binding says little, once the runs are this many times as long."""


def objective_of(journal: Journal) -> Objective:
    dimension = from_plain(journal.parameters).model.lattice.dimension
    return Objective(Search.from_plain(journal.search).goal, dimension)


def belief_of(journal: Journal, results: Results, processes: int = 12) -> Belief | None:
    """None while no run has given a value."""
    search, objective = Search.from_plain(journal.search), objective_of(journal)
    trials = [trial for trial in journal.trials if trial.is_done]
    longest = max((trial.seconds for trial in trials if not trial.is_answer), default=0)

    def counts(trial: Trial) -> bool:
        if (result := results.get(trial.number)) is None:
            return trial.failure is not None
        return _OUTGROWN * trial.seconds > longest or not may_yet_bind(result, search.goal.estimate)

    runs = [
        (search.box_place(t.at), t.seconds, results.get(t.number)) for t in filter(counts, trials)
    ]
    observations = Observations.of(objective, runs)
    if not observations.has_value.any():
        return None
    return Belief(objective, observations, [journal.seed, len(trials)], processes)


def plan_round(journal: Journal, results: Results, width: int) -> None:
    """Adds `width` trials, or the fresh run; or it extends that run, or ends the search."""
    search, made = Search.from_plain(journal.search), len(journal.trials)
    total, dimensions, share = search.time, len(search.over), _ANSWER_SHARE[search.goal.kind]
    # Runs side by side go partly into more places, and partly into longer runs.
    surveys, rounds = (math.ceil(n[dimensions] / math.sqrt(width)) for n in (_SURVEY_RUNS, _ROUNDS))
    exploring = (1 - share) * total - journal.elapsed
    seconds = (1 - share - _SURVEY_SHARE) * total / max(rounds, 6)
    seconds = max(seconds, min(_SHORTEST_ROUND, total / 16))

    def add(places: Sequence[Floats], seconds: float, is_answer: bool = False) -> None:
        for place in places:
            at = search.values_at(place)
            journal.trials.append(
                Trial(len(journal.trials), at, float(f"{seconds:.4g}"), is_answer)
            )

    if made < _SURVEY_RUNS[dimensions] or (
        made < surveys * width and journal.elapsed < _SURVEY_SHARE * total
    ):
        add(_unvisited(journal, search, width), _SURVEY_SHARE * total / surveys)
        return
    has_room = exploring > seconds / 2 and made < _MOST_TRIALS
    if journal.answer and not has_room:
        journal.answer.seconds += total - journal.planned_time
        journal.answer.is_done, journal.planned_time = False, total
        return
    left = total - journal.elapsed
    belief = belief_of(journal, results, 12 if has_room else 48)
    if belief is None and left > seconds and made < _MOST_TRIALS:
        # Either the runs were too short, or the values lie between their places.
        add(_unvisited(journal, search, width), min(2 * seconds, left / 2))
    elif belief is None:
        journal.planned_time = total
    elif has_room:
        seconds = min(seconds * (1.5 if belief.borders_on_gap else 1), exploring)
        add(belief.next_places(width, seconds), seconds)
    else:
        add([belief.place], max(left, share * total / 2), is_answer=True)
        journal.planned_time = total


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
