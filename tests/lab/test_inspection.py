import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from nervegym.agents import load
from nervegym.circuits import CircuitBuilder
from nervegym.lab import evaluate, figures, lesions, record, report, train, video
from PIL import Image

CAR = "pretrained:TWMountainCarRllab-v0"


def test_a_recording_names_every_signal():
    table = record("pretrained:TWPendulum-v0", seed=2, out="episode.csv")
    assert table.shape == (1000, 1 + 4 + 1 + 1 + 11 + 28)
    assert table.reward.sum() == pytest.approx(
        evaluate("pretrained:TWPendulum-v0", episodes=1, seed=2).mean
    )
    assert np.allclose(
        table["potential.PLM"], -70 + 50 * (table["observation.angle"] / 0.12).clip(0, 1)
    )
    assert (table["current.AVB->FWD"] >= 0).all() and (table["current.AVB-|AVA"] <= 0).all()
    pd.testing.assert_frame_equal(pd.read_csv("episode.csv"), table, check_dtype=False, atol=1e-6)


def test_an_oscillators_recording_is_the_plants_activity():
    table = record(train("CPG-v0").path)
    output = 1 / (1 + np.exp(-table["potential.N0"] - 4.515264))
    assert np.allclose(output[:-1], table["observation.0"][1:], atol=1e-3) and np.ptp(output) > 0.3


def test_lesions_tell_needed_parts_from_idle_ones():
    change = lesions("pretrained:TWParking-v0", episodes=1).set_index("name").change
    assert len(change) == 1 + 13 + 30 and change["REV"] == 0 and change["FWD"] < -1


def test_pruning_keeps_its_limit(cli):
    words = ("--out", "small.json", "--max-loss", 1.5, "--episodes", 6, "--json")
    result = json.loads(cli("prune", CAR, *words))
    assert len(load("small.json").controller.links) == 28 - len(result["removed"]) < 24
    assert evaluate("small.json", episodes=6).mean == result["after"]
    assert result["after"] >= evaluate(CAR, episodes=6).mean - 1.5
    assert "--overwrite" in cli("prune", CAR, "--out", "small.json", fails=True)


def test_the_report_in_a_browser(cli, browse):
    cli("evaluate", "pretrained:TWPendulum-v0", "--episodes", 2, "--report", "page.html")
    assert Path("page.html").stat().st_size < 3e6
    page, seen = browse("page.html"), set()
    for moment in ("0", "5", "12"):
        page.fill("#time", moment)
        fills = page.eval_on_selector_all(".neuron", "all => all.map(n => n.getAttribute('fill'))")
        seen |= {page.get_attribute("#picture", "src"), tuple(fills)}
    assert len(seen) == 6 and len(fills) == 11
    page.click("#play")
    page.wait_for_selector("#clock:not(:has-text('step 36,'))")
    assert all(
        word in page.inner_text("body") for word in ("Lesions", "Time constants", "AVB->FWD")
    )


def test_hostile_names_stay_text_and_no_picture_is_needed(user_envs, browse):
    names = ["\"quoted'", "</script><b>bold", r"$\bad$ */ <img src=x onerror=alert(1)>"]
    circuit = (
        CircuitBuilder(names[:1], names[1:2], names[2:])
        .excite(*names[:2])
        .inhibit(*names[1:])
        .build()
    )
    run = train("own_envs:Reach-v0", wiring=circuit, iterations=1, workers=1)
    page = browse(report(run.path, "page.html"))
    assert all(name in page.inner_text("body") for name in names)
    assert page.locator("b, #picture").count() == 0 and "no picture" in page.inner_text("body")


def test_captions_speak_only_of_what_the_circuit_has():
    worm = report("pretrained:TWParking-v0", "worm.html").read_text(encoding="utf-8")
    run = train("TWParking-v0", "ctrnn", iterations=1)
    ctrnn = report(run.path, "ctrnn.html").read_text(encoding="utf-8")
    for words in ("is a gap junction", "neurons are green", "opening and closing synapses"):
        assert words in worm and words not in ctrnn
    assert "1 episodes" not in worm


def test_figures_are_available_by_name():
    made = figures("pretrained:TWParking-v0")
    assert set(made) == {"traces", "time_constants", "lesions", "robustness", "behaviour"}
    for axes in made["robustness"].axes:
        intact, *_, worst = axes.lines[0].get_ydata()
        assert intact == evaluate("pretrained:TWParking-v0").mean > worst + 0.05


@pytest.mark.parametrize(
    ("env", "args", "titles"),
    [
        (
            "AquaticQuadropus-v0",
            {"engine": "numba", "max_episode_steps": 30},
            "Spikes weights Dopamine Path",
        ),
        (
            "InstrumentalConditioning-v0",
            {"trials": 1, "max_episode_steps": 30},
            "Spikes weights Dopamine",
        ),
    ],
)
def test_reports_of_spiking_agents(browse, env, args, titles):
    run = train(env, "stdp", env_args=args, iterations=1)
    text = browse(report(run.path, "page.html")).inner_text("body")
    assert all(title in text for title in titles.split())


def test_videos(cli):
    steps = len(record(CAR))
    assert Image.open(video(CAR, "car.gif")).n_frames > 0.9 * steps
    assert ".gif or .mp4" in cli("evaluate", CAR, "--video", "car.avi", fails=True)
    ffmpeg = pytest.importorskip("imageio_ffmpeg")
    assert ffmpeg.count_frames_and_secs(str(video(CAR, "car.mp4")))[0] == steps
