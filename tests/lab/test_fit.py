import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nervegym.circuits import InputError, Varnn
from nervegym.circuits.files import Row
from nervegym.lab import fit
from nervegym.lab.fitting.columns import Columns
from nervegym.lab.fitting.reading import from_rows, read_trials
from scipy.io import savemat

ERRORS, REWARDS = Varnn().simulate(400, seed=1)
TABLE = pd.DataFrame(
    {
        "session": np.repeat([1, 2], 200),
        "tp": np.round(900 * (1 + ERRORS)),
        "target": 900,
        "reward": REWARDS * 1,
    }
)


def read(path, **columns):
    return read_trials(path, Columns(**columns)).series


def assert_is_table(series):
    assert [len(each.errors) for each in series] == [200, 200]
    assert np.concatenate([each.errors for each in series]) == pytest.approx(TABLE.tp / 900 - 1)
    assert np.array_equal(np.concatenate([each.rewards for each in series]), REWARDS)
    assert sum(each.starts.sum() for each in series) == 2


def test_files_as_people_save_them(resave):
    assert_is_table(read(resave("t.csv", TABLE.to_csv(index=False))))


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (lambda t: t.assign(tp=t.tp / 1000, target=0.9), {"sep": ";", "decimal": ","}),
        (lambda t: t.assign(reward=t.reward > 0), {"sep": "\t"}),
        (
            lambda t: t.rename(columns={"reward": "Feedback"}).replace(
                {"Feedback": {1: "yes", 0: "No"}}
            ),
            {},
        ),
        (lambda t: t.assign(tp=t.tp.map("{:,.0f}".format)), {}),
        (
            lambda t: t.assign(target=0.9).rename(
                columns={"tp": "Produced (ms)", "target": "target_s"}
            ),
            {},
        ),
        (lambda t: t.assign(error=t.tp / 900 - 1).drop(columns=["tp", "target"]), {}),
        (lambda t: t.assign(session=t.session.where(t.index % 200 == 0)), {}),
        (lambda t: t.rename(columns={"session": "ID"}), {}),
        (
            lambda t: t.assign(
                tp=t.tp.map(lambda x: f"{x / 1000} s" if x % 2 else f"{x} ms"), target="900 ms"
            ),
            {},
        ),
        (lambda t: t.assign(trial=t.index % 200).sort_values(["session", "tp"]), {}),
    ],
)
def test_other_spellings_of_the_same_trials(change, options):
    change(TABLE).to_csv("t.csv", index=False, **options)
    assert_is_table(read("t.csv"))


def test_workbooks_and_flags():
    with pd.ExcelWriter("t.xlsx") as book:
        pd.DataFrame({"About": ["pilot"]}).to_excel(book, sheet_name="Notes")
        TABLE.rename(columns={"tp": "rt", "session": "day"}).to_excel(
            book, sheet_name="Data", startrow=2
        )
    assert_is_table(read("t.xlsx", produced="RT", group=["day"]))


def test_labels_are_kept_and_a_long_interruption_breaks_the_lags():
    TABLE.assign(session=1, drug=["none"] * 100 + ["NA"] * 200 + ["none"] * 100).to_csv(
        "t.csv", index=False
    )
    assert [(len(s.errors), s.starts.sum()) for s in read("t.csv", group=["drug"])] == [
        (200, 2),
        (200, 1),
    ]


def test_the_authors_two_layouts():
    ones = np.ones(400)
    savemat(
        "a.mat",
        {
            "Tp": TABLE.tp.to_numpy(),
            "TS": 900 * ones,
            "Reward": REWARDS,
            "H": ones,
            "L": ones,
            "Xcut": [200, 400],
        },
    )
    assert_is_table(read("a.mat"))
    human = {
        "Tp_ms": TABLE.tp.to_numpy(),
        "Tt_ms": 900 * ones,
        "Hand": TABLE.session.to_numpy() - 1,
        "Reward": 0.7 * REWARDS,
    }
    savemat("b.mat", {"CSG": {"Monkey": human | {"Tp_ms": ones}, "Human": human}})
    assert_is_table(read("b.mat"))


@given(st.sets(st.integers(1, 58), max_size=12), st.booleans())
def test_every_missed_trial_breaks_the_lags(missed, left_out):
    rows = [Row(0, ["trial", "error", "reward"])]
    for n in range(60):
        if not (n in missed and left_out):
            rows.append(Row(n, [str(n), "" if n in missed else str(n), "1"]))
    (series,) = from_rows(rows, Columns()).series
    assert series.errors[series.starts].tolist() == sorted({0} | {n + 1 for n in missed} - missed)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(columns="reward"), "no reward column.*--reward"),
        (lambda t: t.drop(columns="target"), "no target column"),
        (lambda t: t.assign(feedback=1), "ambiguous reward column"),
        (lambda t: t.assign(target=0.9), "mismatched units"),
        (
            lambda t: t.assign(tp=t.tp.where(t.index > 50, t.tp / 1000)),
            "mismatched units: on line 2",
        ),
        (lambda t: t.assign(error=ERRORS[::-1]), "'error' disagrees"),
        (lambda t: t.assign(tp=850), "constant"),
        (lambda t: t.assign(reward=1), "reward is constant"),
        (lambda t: t[:30], "too few trials"),
        (
            lambda t: t.astype(object).replace({"tp": {t.tp[0]: "late"}}),
            "line 2: 'tp' must be a number",
        ),
    ],
)
def test_what_cannot_be_fitted_says_why(change, message):
    change(TABLE).to_csv("t.csv", index=False)
    with pytest.raises(InputError, match=message):
        fit("t.csv")


def test_the_example_cannot_tell_and_its_page_says_so(cli, root, browse):
    text = (root / "docs/simulated-trials.csv").read_text()
    Path("t.csv").write_text(text.replace("\n1,", "\n<b>one,"))
    result = json.loads(cli("fit", "t.csv", "--json", "--report", "page.html"))
    low, high = result["variance_ratio_interval"]
    assert result["trials"] == 2000 and low <= result["variance_ratio"] <= high and low < 1 < high
    assert result["weights"] == pytest.approx(Varnn().weights, abs=0.07)
    assert [row["model"] for row in result["held_out"]] == ["arnn", "varnn", "reward-blind"]
    page = browse("page.html").inner_text("body")
    assert "cannot tell" in page and "session <b>one" in page


def test_the_papers_objective_comes_with_a_warning_and_one_metric():
    result = fit(TABLE, objective="paper")
    assert result.variance_ratio_interval is None and "not evidence" in result.verdict
    assert all(
        {"weighted_error", "squared_error", "random_weight_null"} <= set(r) for r in result.held_out
    )
