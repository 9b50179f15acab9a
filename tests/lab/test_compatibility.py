"""What released versions saved. These samples must keep opening, and are never regenerated."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from nervegym.lab import compare, evaluate, train

SAMPLES = Path(__file__).parents[1] / "samples"
RUNS = sorted(path.parent for path in SAMPLES.glob("format-*/*/config.json"))


@pytest.mark.parametrize("sample", RUNS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_saved_run_scores_the_same_and_resumes(sample):
    config, saved = (
        json.loads((sample / f"{n}.json").read_text()) for n in ("config", "evaluation")
    )
    if config["agent"] in ("ppo", "sac"):
        pytest.importorskip("stable_baselines3")
    assert evaluate(sample).mean == pytest.approx(saved["mean"], rel=1e-3, abs=1e-4)
    before = pd.read_csv(sample / "metrics.csv")
    run = train(
        out=shutil.copytree(sample, "run"), resume=True, iterations=config["iterations"] + 1
    )
    assert run.converged or run.env_steps > before.env_steps.max()
    pd.testing.assert_frame_equal(pd.read_csv("run/metrics.csv")[: len(before)], before)


def test_a_saved_comparison_keeps_its_finished_runs():
    folder = shutil.copytree(SAMPLES / "format-1" / "comparison", Path("out"))
    saved = json.loads(next(folder.rglob("result.json")).read_text())
    assert compare("TWParking-v0", "random", 1, out=folder, steps=1).rows == [saved["row"]]
