import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from nervegym.lab import evaluate
from nervegym.lab.comparison.summary import bootstrap_interval, interquartile_mean
from scipy.stats import trim_mean


def test_the_statistics():
    values = np.random.default_rng(0).normal(size=(300, 21))
    assert interquartile_mean(values) == pytest.approx(trim_mean(values, 0.25, axis=1))
    low, high = bootstrap_interval(values)
    assert 0.88 < np.mean((low < 0) & (high > 0)) < 0.99


def test_a_comparison_and_its_page(cli, browse):
    agents = ("tw,label==1+1", "random,label=<script>alert(1)</script>")
    words = ("compare", "--env", "TWCartPole-v0", "--agents", *agents, "--steps", 100_000)
    words += ("--episodes", 5, "--observe", "all", "--out", "<b>out")
    assert "IQM return" in cli(*words, "--seeds", 1)
    first = next(Path("<b>out").rglob("policy.json"))
    written = first.stat().st_mtime_ns
    summary = json.loads(cli(*words, "--seeds", 2, "--json"))["summary"]
    assert first.stat().st_mtime_ns == written
    assert [(line["seeds"], line["on_twin"]) for line in summary] == [(2, True), (2, False)]

    table = pd.read_csv("<b>out/results.csv")
    assert list(table.agent) == ["'=1+1"] * 2 + ["<script>alert(1)</script>"] * 2
    assert table.mean_return[0] == pytest.approx(
        evaluate(Path("<b>out", table.run[0]), episodes=5).mean
    )
    assert table.mean_return[:2].min() > 2 * table.mean_return[2:].max()
    text = browse("<b>out/report.html").inner_text("body")
    assert all(part in text for part in ("<b>out", "<script>alert(1)", "Trained on a twin: =1+1."))
    assert "a budget of 100,000 steps" in cli(*words, "--steps", 5, fails=True)


def test_failed_runs_are_reported_and_the_rest_go_on(cli, user_envs):
    gym.register("OnlyHere-v0", "own_envs:Reach", max_episode_steps=5)
    envs = ["own_envs:Burning-v0", "own_envs:Dying-v0", "OnlyHere-v0"]
    cli("compare", "--env", *envs, "--agents", "random", "--seeds", 1, "--out", "out", status=1)
    table = pd.read_csv("out/results.csv")
    assert list(table.status) == ["failed", "failed", "finished"]
    assert "burned out" in table.error[0] and "died" in table.error[1]
    assert "Failed runs" in Path("out/report.html").read_text()
