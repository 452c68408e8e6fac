import pytest
from hypothesis import given
from hypothesis import strategies as st

from bipolaron_mc import InputError
from bipolaron_mc.parameters import read_plan
from bipolaron_mc.parameters.plans.search import Range, Search

MODEL = {"U": 8, "phonons": {"g": 1, "omega": 0.5}}
PEAK = {"maximise": "tc_bose", "over": {"lambda": [0.2, 1.5]}}


def test_a_search_and_its_places():
    search = {"maximize": "Tc", "over": {"lambda": [0.2, 1.5], "model.U": [0, 8]}, "time": "30m"}
    plan = read_plan({"model": MODEL, "search": search, "scan": {"omega": [1, 2]}, "output": "p"})
    over = {"lambda": [0.2, 1.5], "U": [0, 8]}
    assert plan.search.plain() == {"maximise": "tc", "over": over, "time": 1800}
    assert Search.from_plain(plan.search.plain()) == plan.search
    assert [str(point.parameters.output) for point in plan.points] == ["p/omega=1", "p/omega=2"]
    model = plan.points[1].parameters_at({"lambda": 1, "U": 3}).model
    assert (model.U, model.phonons[0].g) == (3, 2)


def test_the_time_of_the_run_stands_in_for_a_missing_one():
    assert read_plan({"model": MODEL, "search": PEAK}).search.time == 300
    assert read_plan({"model": MODEL, "search": PEAK, "run": {"time": 7}}).search.time == 7


@pytest.mark.parametrize(
    ("change", "more", "message"),
    [
        ({"maximise": None}, {}, "needs one of"),
        ({"minimise": "mass"}, {}, "one goal"),
        ({"maximise": "tc_bos"}, {}, "did you mean 'tc_bose'"),
        ({"maximise": "isotope_exponent"}, {}, r"needs run.measure: \[isotope\]"),
        ({"maximise": None, "find": "mass"}, {}, "one estimate and its value"),
        ({"maximise": None, "find": {"mass": 0}}, {}, "always positive"),
        (
            {"maximise": None, "find": {"mass": 5}, "over": {"g": [0, 1], "U": [0, 1]}},
            {},
            "takes one",
        ),
        ({"over": {name: [1, 2] for name in ("g", "U", "V", "t")}}, {}, "the limit is 3"),
        ({"over": {"lamda": [0, 1]}}, {}, "did you mean 'lambda'"),
        ({"over": {"lattice": [0, 1]}}, {}, "no continuous"),
        ({"over": {"g": [1, 0.5]}}, {}, "lower end first"),
        ({"over": {"g": [1, 2, 3]}}, {}, "two ends"),
        ({"over": {"U": [0, "inf"]}}, {}, "over the limit"),
        ({"over": {"omega": [0, 1]}}, {}, "must be positive"),
        ({"over": {"g": [0, 1], "lambda": [0, 1]}}, {}, "searched already"),
        ({"tiem": 5}, {}, "did you mean 'time'"),
        ({}, {"scan": {"g": [1]}}, "scanned or searched already"),
        ({}, {"model": MODEL | {"lattice": "chain"}}, "no Bose condensation"),
        ({}, {"model": MODEL | {"particles": 1}}, "needs 2 particles"),
    ],
)
def test_a_bad_search_is_refused_with_its_cause(change, more, message):
    with pytest.raises(InputError, match=message):
        read_plan({"model": MODEL, "search": PEAK | change} | more)


@given(st.floats(-100, 100), st.floats(1e-3, 1e3), st.floats(0, 1))
def test_a_rounded_place_stays_in_its_range_and_near_its_share(low, width, share):
    span = Range("U", low if abs(low) > 1e-6 else 0.0, low + width)
    value = span.rounded_value_at(share)
    assert span.low <= value <= span.high
    assert span.share_at(value) == pytest.approx(share, abs=1e-5)
