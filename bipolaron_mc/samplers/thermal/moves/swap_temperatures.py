"""Two neighbouring stages of a ladder swap their loops. The proposal is symmetric.

With r a loop's weight at the other stage over that at its own, Z(cold) / Z(hot) is the hot stage's
mean of √r over the cold stage's. Unlike a mean of r itself, that always has a finite variance.
"""

import math

from ....jit.compilation import inline, routine
from ....jit.random import uniform
from ...acceptance import count_try
from ..ladders import MAIN_LADDER
from ..tether import tether_of
from ..weight import log_weight
from ..workspace import Workspace


@routine
def _at_other_stage(work: Workspace, ladder: int, stage: int, other: int) -> tuple[float, float]:
    """The loop's `log_weight` there, and ln r."""
    ladders, loops, tether = work.ladders, work.loops, work.tether
    loop, beta, new_beta = (
        ladders.rungs[ladder, stage].loop,
        ladders.betas[stage],
        ladders.betas[other],
    )
    weight = log_weight(work, loop, new_beta)
    change = weight - loops.log_weight[loop] + loops.hop_count[loop] * math.log(new_beta / beta)
    change += math.log(tether_of(tether, work.torus, other, loops, loop))
    change -= math.log(tether_of(tether, work.torus, stage, loops, loop))
    return weight, change + ladders.reference_energy[ladder] * (new_beta - beta)


@inline
def swap_temperatures(work: Workspace, ladder: int, stage: int) -> None:
    """With the next colder stage."""
    cooled_weight, cooling = _at_other_stage(work, ladder, stage, stage + 1)
    heated_weight, heating = _at_other_stage(work, ladder, stage + 1, stage)
    link = work.tally.links[int(ladder != MAIN_LADDER), stage]
    link.tries += 1
    link.cooling += math.exp(cooling / 2)
    link.heating += math.exp(heating / 2)

    hot, cold = work.ladders.rungs[ladder, stage], work.ladders.rungs[ladder, stage + 1]
    hot.comes_from_heat |= stage == 0
    accepted = math.log(uniform(work.stream)) < cooling + heating
    count_try(work.moves.swap_temperatures, accepted)
    if accepted:
        work.loops.log_weight[hot.loop] = cooled_weight
        work.loops.log_weight[cold.loop] = heated_weight
        hot.loop, cold.loop = cold.loop, hot.loop
        hot.comes_from_heat, cold.comes_from_heat = cold.comes_from_heat, hot.comes_from_heat
    if stage + 2 == len(work.ladders.betas):
        work.tally.loops[int(ladder != MAIN_LADDER)].arrivals += cold.comes_from_heat
        cold.comes_from_heat = 0
