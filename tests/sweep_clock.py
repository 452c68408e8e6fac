"""A clock that only sweeps advance, so that a run or a search with a `time` repeats to the bit.

It holds in one process only. Between several, the order of their messages still varies.
"""

from bipolaron_mc.jit import clock
from bipolaron_mc.runner import chains


def count_sweeps_as_time(monkeypatch, sweeps_per_second):
    make_sampler, sweeps = chains.make_sampler, 0

    def counted(sweep):
        def counted_sweep(*arguments):
            nonlocal sweeps
            sweeps += 1
            return sweep(*arguments)

        return counted_sweep

    def with_counted_chains(make_chain):
        def make_counted_chain(source):
            chain = make_chain(source)
            return _Changed(chain, warm_up=counted(chain.warm_up), sweep=counted(chain.sweep))

        return make_counted_chain

    def make_counted_sampler(*arguments):
        sampler = make_sampler(*arguments)
        start, resume = map(with_counted_chains, (sampler.start, sampler.resume))
        return _Changed(sampler, start=start, resume=resume)

    monkeypatch.setattr(chains, "make_sampler", make_counted_sampler)
    monkeypatch.setattr(clock, "source", lambda: (sweeps / sweeps_per_second,) * 2)


class _Changed:
    """An object with some of its methods replaced."""

    def __init__(self, original, **methods):
        vars(self).update(methods, _original=original)

    def __getattr__(self, name):
        return getattr(self._original, name)
