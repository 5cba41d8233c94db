import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import ensemble
from ensemble.study.load import load_study
from tests.support.commands import command
from tests.support.runs import simulate

STATES = ["no-care", "primary", "consultant", "community", "teaching"]
PERIODS = np.array([365, 91.25, 91.25, 1, 1])
INITIAL = np.array([0.9621, 0.0273, 0.0037, 0.0043, 0.0008])


def forward(answer):
    """The baseline's tables and the goal's, from the study that the answer carries."""
    runs = (simulate(answer.attrs["study"], scenario=name) for name in ("baseline", "goal"))
    return [{name: table[0] for name, table in tables.items()} for tables in runs]


def pattern(study, scenario="baseline", states=STATES):
    """The whole table, with staying on its diagonal."""
    table = load_study(study).parameters(scenario).transition.on(**{"from": states, "to": states})
    np.fill_diagonal(table, 0)
    return table + np.diag(1 - table.sum(1))


def daily(table, periods):
    return np.eye(len(table)) + (table - np.eye(len(table))) / periods[:, None]


def nearest_by_nnls(today, periods, steady, weights):
    """Lawson and Hanson's reduction of a least-distance programme to non-negative least squares."""
    count, scale = len(today), 1 / np.sqrt(weights).ravel()
    balance = np.kron(steady / periods, np.eye(count)) / (steady / periods)[:, None]
    equalities = np.vstack([np.kron(np.eye(count), np.ones(count)), balance])
    base = np.linalg.lstsq(equalities * scale, 1 - equalities @ today.ravel())[0]
    free = scale[:, None] * np.linalg.svd(equalities * scale)[2][2 * count - 1 :].T
    floor = -(today.ravel() + scale * base)
    system, last = np.vstack([free.T, floor]), np.eye(free.shape[1] + 1)[-1]
    residual = system @ optimize.nnls(system, last)[0] - last
    return (-floor - free @ residual[:-1] / residual[-1]).reshape(count, count)


@pytest.mark.parametrize("name", ["cardiovascular", "cardiovascular-weekly"])
def test_run_forward_it_settles_at_the_target(name):
    before, after = forward(ensemble.goal(name, "primary*=2"))
    ratios = (after["steady_state"] / before["steady_state"]).values
    assert ratios[1:] == pytest.approx([2, 1, 1, 1], rel=1e-7)
    assert after["fraction"][-1].values == pytest.approx(after["steady_state"].values, rel=1e-4)


def test_a_target_that_is_met_already_changes_nothing():
    assert "transition" not in set(ensemble.goal("cardiovascular", "primary*=1")["table"])


@pytest.mark.parametrize("within", [1, 15])
@pytest.mark.parametrize(
    ("target", "table", "state", "wanted"),
    [
        ("primary*=2", "patients", "primary", lambda before: 2 * before),
        ("Consultant = 9000", "patients", "consultant", lambda before: 9000),
        ("beds[community]-=50", "beds", "community", lambda before: before - 50),
        ("physicians[state=primary]+=20", "physicians", "primary", lambda before: before + 20),
    ],
)
def test_run_forward_it_meets_the_target_on_the_date(within, target, table, state, wanted):
    answer = ensemble.goal("cardiovascular", target, within=within)
    before, after = (
        tables[table].sel(year=within, state=state).item() for tables in forward(answer)
    )
    assert after == pytest.approx(wanted(before), rel=1e-6)
    printed = answer.query("table == @table and year == @within and state == @state")
    assert printed[["before", "after"]].to_numpy().tolist() == [[before, after]]


def test_the_papers_goal_doubles_todays_patients_in_ten_years():
    answer = ensemble.goal("cardiovascular", "primary*=2", within=10, relative_to="today")
    patients = forward(answer)[1]["patients"]
    assert (patients[10] / patients[0]).values[1:] == pytest.approx([2, 1, 1, 1], rel=1e-6)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(2, 7), st.floats(0.2, 1.5))
def test_the_steady_optimum_agrees_with_a_second_solver(seed, count, multiple):
    random, states = np.random.default_rng(seed), [f"s{n}" for n in range(count)]
    moves = random.uniform(0.01, 1, (count, count)) ** 3 / count
    periods, weights = random.choice([1, 7, 91, 365], count), random.uniform(0.2, 5, moves.shape)
    cells = [(states[i], states[j], i, j) for i, j in np.ndindex(moves.shape)]
    parameters = {
        "population": 1e6,
        "initial_fraction": dict.fromkeys(states, 1 / count),
        "period_days": dict(zip(states, periods.tolist(), strict=True)),
        "transition": [{"from": a, "to": b, "p": moves[i, j]} for a, b, i, j in cells],
    }
    study = {"model": "care-flow", "parameters": parameters}
    smallest = states[simulate(study)["steady_state"].values.argmin()]
    weight = [f"{a}:{b}={weights[i, j]}" for a, b, i, j in cells]
    answer = ensemble.goal(study, f"{smallest}*={multiple}", weight=weight)
    steady = answer.query("table == 'steady_state'")["after"].to_numpy()
    expected = nearest_by_nnls(pattern(study, states=states), periods, steady, weights)
    np.testing.assert_allclose(pattern(answer.attrs["study"], "goal", states), expected, atol=1e-6)


def test_the_examples_optimum_agrees_with_a_second_solver():
    answer, today = ensemble.goal("cardiovascular", "primary*=2"), pattern("cardiovascular")
    steady = answer.query("table == 'steady_state'")["after"].to_numpy()
    expected = nearest_by_nnls(today, PERIODS, steady, np.ones((5, 5)))
    np.testing.assert_allclose(pattern(answer.attrs["study"], "goal"), expected, atol=1e-7)
    assert answer.attrs["distance"] == pytest.approx(np.square(expected - today).sum(), rel=1e-7)


def test_the_dated_optimum_agrees_with_a_second_solver():
    answer = ensemble.goal("cardiovascular", "primary*=1.3", within=1)
    today, found = pattern("cardiovascular"), pattern(answer.attrs["study"], "goal")
    off = ~np.eye(5, dtype=bool)

    def table(flows):
        moves = np.zeros((5, 5))
        moves[off] = flows
        return moves + np.diag(1 - moves.sum(1))

    def reached(moves):
        return INITIAL @ np.linalg.matrix_power(daily(moves, PERIODS), 365)

    def penalised(flows):
        misses = reached(table(flows)) / reached(found) - 1
        return np.concatenate([(table(flows) - today).ravel(), 300 * misses])

    tolerances = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14}
    second = optimize.least_squares(penalised, today[off], bounds=(0, 1), **tolerances)
    np.testing.assert_allclose(found, table(second.x), atol=1e-5)


@pytest.mark.parametrize("within", [None, 4])
def test_frozen_flows_stay_forbidden_ones_stop_and_rows_are_probabilities(within):
    limits = {"freeze": ["community:*", "primary->no-care"], "forbid": "primary:teaching"}
    answer = ensemble.goal("cardiovascular", "primary*=3", within=within, **limits)
    today, found = pattern("cardiovascular"), pattern(answer.attrs["study"], "goal")
    assert (found[3] == today[3]).all()
    assert (found[1, 0], found[1, 4]) == (today[1, 0], 0)
    assert found.min() >= -1e-12


def test_a_goal_can_start_from_a_scenario_and_from_an_earlier_answer():
    first = ensemble.goal("cardiovascular", "consultant*=0.8", scenario="screening")
    second = ensemble.goal(first.attrs["study"], "consultant*=0.5", scenario="goal")
    start, end = (
        simulate(second.attrs["study"], scenario=name)["steady_state"].sel(state="consultant")
        for name in ("screening", "goal-2")
    )
    assert (end / start).item() == pytest.approx(0.4)


def test_referrals_at_their_limit_are_pinned_against_the_factors():
    answer = ensemble.goal("cardiovascular", "consultant*=0.812", freeze="*:consultant")
    assert "sets them outright" in answer.attrs["warnings"][0]
    assert pattern(answer.attrs["study"], "goal").min() >= -1e-12


@pytest.mark.parametrize(
    ("target", "options", "reason"),
    [
        ("primary*=100", {}, "impossible.*needs 4,3.*there are 1,996,400"),
        ("primary-=1e6", {}, "impossible.*below 0"),
        ("primary*=2", {"freeze": "*:*"}, "impossible.*more a day.*No flow into or out of it"),
        ("primary*=2", {"freeze": ["primary:*", "*:primary"]}, "impossible.*primary loses"),
        ("primary*=2", {"forbid": "*:primary"}, "impossible.*cut off.*primary settles at"),
        ("primary*=2", {"forbid": "*:primary", "within": 3}, "impossible by that date.*primary"),
        ("primary=1.9e6", {"within": 1}, "impossible by that date"),
        ("physicians[primary]*=2", {"forbid": "primary:*"}, "impossible.*primary"),
        ("primry*=2", {}, "Did you mean 'primary'"),
        ("primary", {}, "Cannot read this"),
        ("primary*=nan", {}, "Cannot read this"),
        ("beds=900", {}, r"beds\[STATE\]"),
        ("beds[primary]=9", {}, "primary has no beds"),
        (["primary*=2", "physicians[primary]=9"], {}, "has a target already"),
        ("primary*=2", {"freeze": "primary"}, "FROM:TO"),
        ("primary*=2", {"freeze": "primary:primary"}, "Staying is what"),
        ("primary*=2", {"freeze": "primary:*", "forbid": "*:teaching"}, "frozen and forbidden"),
        ("primary*=2", {"weight": "primary:*=0"}, "Expected a weight"),
        ("primary*=2", {"within": 0}, "whole years"),
        ("primary*=2", {"scenario": "screen"}, "Did you mean 'screening'"),
        ("primary*=2", {"set": ["transition[year=3+]*=0.5"]}, "changes over the years"),
    ],
)
def test_a_bad_or_impossible_goal_is_refused_with_the_reason(target, options, reason, tmp_path):
    with pytest.raises(ensemble.InputError, match=reason):
        ensemble.goal("cardiovascular", target, output=tmp_path / "goal.yaml", **options)
    assert not list(tmp_path.iterdir())


def test_another_model_is_refused():
    with pytest.raises(ensemble.InputError, match="care-flow, not cohort-survival"):
        ensemble.goal("suburb", "primary*=2")


def test_only_an_earlier_answer_is_overwritten(tmp_path):
    study = ensemble.init("cardiovascular", tmp_path)
    text = study.read_text()
    with pytest.raises(ensemble.InputError, match="not an earlier answer"):
        ensemble.goal(study, "primary*=2", output=study)
    assert study.read_text() == text
    for multiple in (2, 3):
        ensemble.goal(study, f"primary*={multiple}", output=tmp_path / "goal.yaml")
    assert "primary*=3" in (tmp_path / "goal.yaml").read_text()


def test_the_command_writes_a_study_that_gets_bands(run, tmp_path):
    file = tmp_path / "goal.yaml"
    arguments = ("--target", "primary*=2", "--within", 5, "-o", file, "--format", "json")
    answer = pd.DataFrame(json.loads(command("goal", "cardiovascular", *arguments).stdout))
    promised = answer.query("table == 'patients' and year == 5 and state == 'primary'")["after"]
    bands = ensemble.bands(run(file), "patients", where={"year": 5, "state": "primary"})
    (band,) = bands.query("scenario == 'goal'").itertuples()
    assert band.bound_low < band.mean == promised.item() < band.bound_high
