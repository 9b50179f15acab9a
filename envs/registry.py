"""Every task, with what a learner needs to know about it. Nothing heavy is imported here."""

from dataclasses import dataclass, field
from typing import Any

import gymnasium as gym


@dataclass(frozen=True)
class Port:
    """One observation or action, and the neurons that carry its positive and negative values."""

    index: int
    scale: float
    positive: str
    negative: str | None = None


@dataclass(frozen=True)
class Task:
    """A task's registration and defaults. The defaults here serve everyone else's environments.

    `threshold` is the mean return that counts as solving it. A search scores a candidate by the
    mean of the `worst` of `episodes` returns. `sensors` and `motors` are the paper's ports.
    Agents say which `kind` of task they can learn. `measures` are keys of the last step's info
    that an evaluation averages; it also adds `evaluation_args` to those of the environment.
    A recording keeps the `reported` keys of every info.
    Deep RL trains with `deep_rl_args` added.
    `file_readers` turn an argument that names a file into plain data.
    """

    id: str
    summary: str = ""
    entry_point: str = ""
    vector_entry_point: str | None = None
    steps: int | None = None
    threshold: float | None = None
    kind: str = "control"
    agent: str = "tw"
    seconds: float = 60.0
    episodes: int = 4
    worst: int = 4
    wiring: str = "tap-withdrawal"
    sensors: tuple[Port, ...] = ()
    motors: tuple[Port, ...] = ()
    observations: tuple[str, ...] = ()
    actions: tuple[str, ...] = ()
    evaluation_episodes: int = 100
    evaluation_args: dict[str, Any] = field(default_factory=dict)
    deep_rl_args: dict[str, Any] = field(default_factory=dict)
    reported: tuple[str, ...] = ()
    measures: tuple[str, ...] = ()
    file_readers: dict[str, str] = field(default_factory=dict)


def _two_sensors(first: tuple[int, float], second: tuple[int, float]) -> tuple[Port, ...]:
    return Port(*first, "PLM", "AVM"), Port(*second, "ALM", "PVD")


def _one_motor(scale: float) -> tuple[Port, ...]:
    return (Port(0, scale, "FWD", "REV"),)


def _animat(name: str, summary: str) -> Task:
    return Task(
        f"Aquatic{name}-v0",
        summary,
        f"aquatic.env:{name}Env",
        steps=20_000,
        kind="swimming",
        agent="wave",
        seconds=120.0,
        episodes=1,
        worst=1,
        evaluation_episodes=1,
        reported=("distance", "record", "centre"),
        measures=("distance",),
        file_readers={"body": "aquatic.voxels:read_voxels"},
    )


_POLE_ON_CART = ("position", "velocity", "angle", "angular_velocity")

# The thresholds of the five control tasks are Table 2 of Lechner, Hasani and Grosu (2018).
_TASKS = (
    Task(
        "TWPendulum-v0",
        "Balance a pole near the middle of a rail (MuJoCo)",
        "pendulum:PendulumEnv",
        "pendulum:PendulumVectorEnv",
        steps=1000,
        threshold=1168.5,
        episodes=20,
        worst=10,
        sensors=_two_sensors((2, 0.12), (0, 1.0)),
        motors=_one_motor(0.3),
        observations=_POLE_ON_CART,
        actions=("force",),
    ),
    Task(
        "TWMountainCar-v0",
        "Rock a weak car up a hill on little energy",
        "mountain_car:MountainCarEnv",
        "mountain_car:MountainCarVectorEnv",
        steps=999,
        threshold=91.5,
        seconds=30.0,
        episodes=20,
        worst=20,
        sensors=_two_sensors((0, 1.0), (1, 0.02)),
        observations=("position", "velocity"),
        actions=("force",),
        motors=_one_motor(1.0),
    ),
    Task(
        "TWMountainCarRllab-v0",
        "Rock a weak car up a hill quickly (Box2D)",
        "rllab_car:RllabCarEnv",
        steps=500,
        threshold=-61.3,
        episodes=20,
        worst=20,
        sensors=_two_sensors((0, 0.8), (1, 1.5)),
        observations=("position", "velocity"),
        actions=("force",),
        motors=_one_motor(1.0),
    ),
    Task(
        "TWCartPole-v0",
        "Balance a pole that starts with a kick (Box2D)",
        "cart_pole:CartPoleEnv",
        steps=500,
        threshold=3716.1,
        episodes=20,
        worst=10,
        sensors=_two_sensors((2, 0.15), (3, 1.0)),
        observations=_POLE_ON_CART,
        actions=("force",),
        motors=_one_motor(1.0),
    ),
    Task(
        "TWParking-v0",
        "Steer a rover through timed checkpoints",
        "parking:ParkingEnv",
        "parking:ParkingVectorEnv",
        steps=320,
        threshold=-0.49,
        episodes=1,
        worst=1,
        wiring="parking",
        sensors=(Port(0, 1, "PVD"), Port(1, 1, "PLM"), Port(2, 1, "AVM"), Port(3, 1, "ALM")),
        motors=(Port(0, 1, "FWD", "REV"), Port(1, 1, "LFT", "RGT")),
        observations=("x", "y", "start_signal", "heading"),
        actions=("speed", "turn"),
        evaluation_episodes=1,
        file_readers={"course": "course:read_course"},
    ),
    Task(
        "CPG-v0",
        "Set a CTRNN's weights so that it oscillates",
        "pattern:PatternEnv",
        kind="pattern",
        agent="fluctuation",
        episodes=1,
        worst=1,
        evaluation_episodes=1,
        measures=("fitness", "settled_fitness"),
    ),
    Task(
        "InstrumentalConditioning-v0",
        "Make one group of neurons outfire another, from late rewards",
        "conditioning:ConditioningEnv",
        kind="conditioning",
        agent="stdp",
        observations=("stimulus",),
        evaluation_episodes=1,
        evaluation_args={"last_trials": 20},
        measures=("accuracy",),
    ),
    _animat("Quadropus", "Swim with a soft head and four arms (pybullet)"),
    _animat("Stingray", "Swim with soft, flat wings (pybullet)"),
    Task(
        "CSGTiming-v0",
        "Produce a hidden interval from right-or-wrong feedback",
        "timing:TimingEnv",
        kind="timing",
        agent="varnn",
        observations=("produced", "feedback"),
        actions=("intended",),
        deep_rl_args={"staircase": False},
        reported=("produced", "target", "error"),
        measures=("rms_error",),
    ),
)
TASKS = {task.id: task for task in _TASKS}


def register_all() -> None:
    for task in TASKS.values():
        if task.id not in gym.registry:
            vector = task.vector_entry_point
            gym.register(
                task.id,
                entry_point=f"{__package__}.{task.entry_point}",
                vector_entry_point=vector and f"{__package__}.{vector}",
                max_episode_steps=task.steps,
                reward_threshold=task.threshold,
            )
