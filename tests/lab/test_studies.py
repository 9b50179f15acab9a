import json
from pathlib import Path

import pandas as pd
import pytest
from nervegym.lab.benchmarks.timing import Race
from nervegym.lab.studies.catalogue import STUDIES


def test_quick_studies_share_an_index_and_keep_their_jobs(cli, browse):
    names = ("cpg-landscapes", "cpg-strategies")
    first = json.loads(cli("reproduce", *names, "--quick", "--json"))
    jobs = {path: path.stat().st_mtime_ns for path in Path("studies").rglob("jobs/*")}
    assert json.loads(cli("reproduce", *names, "--quick", "--json")) == first
    assert jobs == {path: path.stat().st_mtime_ns for path in jobs}
    means = pd.read_csv("studies/cpg-strategies-quick/means.csv").iloc[-1]
    assert means["fluctuation"] > means["random-walk"] < means["hill-climb"]
    page = browse(first["index"])
    assert page.locator("img").count() == 2
    assert all(STUDIES[name].summary in page.inner_text("body") for name in names)


@pytest.mark.parametrize(
    ("words", "message"),
    [(("reproduce", "timming"), "'timing'"), (("bench", "pendulm"), "'pendulum'")],
)
def test_unknown_names(cli, words, message):
    assert message in cli(*words, fails=True)


def test_a_race_reports_the_ratio_of_rates(monkeypatch):
    ticks = iter(range(100))
    monkeypatch.setattr("time.perf_counter", lambda: next(ticks))
    race = Race({"slow": lambda: 10, "fast": lambda: 250}, rounds=3)
    assert race.row("fast", "slow")["ratio"] == 25
