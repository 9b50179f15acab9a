"""Training one agent on one environment, into a run folder."""

import contextlib
import dataclasses
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from ..agents.learner import Job, Learner, never
from ..agents.loading import load
from ..agents.policy import Policy
from ..agents.processes import available_cores
from ..agents.registry import learner_class
from ..agents.settings import filled
from ..circuits.errors import InputError, check_number, require
from ..circuits.files import PathLike, plain, write_json
from .evaluation import Evaluation, evaluate
from .loop import Loop
from .plan import Budget, Plan
from .progress import progress_bar, say
from .run_folder import RunFolder


@dataclass(frozen=True)
class Run:
    """A finished run. `env_steps` counts live episodes only, and `train_seconds` leaves out
    compiling and evaluating. `converged` says that the learner stopped before its budget did."""

    path: Path
    iterations: int
    env_steps: int
    train_seconds: float
    on_twin: bool
    converged: bool
    evaluation: Evaluation

    @property
    def policy(self) -> Policy:
        return load(self.path)

    def to_dict(self) -> dict[str, Any]:
        fields = dict(vars(self), evaluation=self.evaluation.to_dict())
        return {"run": str(fields.pop("path"))} | fields


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended the work, and what had been done is saved in `path`."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"stopped; the best policy so far is in {path}, and --resume continues")
        self.path = path


def train(
    env: str | None = None,
    agent: str | None = None,
    seed: int | None = None,
    *,
    search: str | None = None,
    observe: str | None = None,
    wiring: Any = None,
    seconds: float | None = None,
    iterations: int | None = None,
    steps: int | None = None,
    workers: int | None = None,
    env_args: dict[str, Any] | None = None,
    settings: dict[str, Any] | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    tensorboard: bool = False,
    track: bool = False,
    progress: bool = True,
) -> Run:
    """Train, save and evaluate. `env` alone is enough: each task has a default agent and budget.

    `search`, `observe` and `wiring` (a name, a file or a `Circuit`) are short for those `settings`.
    `resume` continues the run in `out`, whose budget may be changed, or starts it if there is none.
    `track` also scores the policy on the registered environment as it learns.
    """
    shortcuts = {"search": search, "observe": observe, "wiring": wiring}
    settings = (settings or {}) | {name: v for name, v in shortcuts.items() if v is not None}
    request = _Request(
        env, env_args or {}, agent, settings, seed, Budget(seconds, iterations, steps)
    )
    folder = RunFolder.default_for(request.plan(), resume) if out is None else RunFolder(out)
    resume = resume and folder.config.exists()
    plan = request.plan_to_resume(folder) if resume else request.plan()
    run = carry_out(plan, folder, workers, resume, tensorboard, track, progress)
    if not (run.iterations or run.converged):
        warnings.warn(
            "the budget ended within the first iteration, so this is untrained", stacklevel=2
        )
    return run


def carry_out(
    plan: Plan,
    folder: RunFolder,
    workers: int | None = None,
    resume: bool = False,
    tensorboard: bool = False,
    track: bool = False,
    progress: bool = False,
    episodes: int | None = None,
) -> Run:
    if not resume:
        folder.refuse_if_occupied()
    workers = available_cores() if workers is None else workers
    check_number("workers", workers, 1, 1024, whole=True)
    boards = require("torch.utils.tensorboard", "baselines") if tensorboard else None
    with contextlib.ExitStack() as stack:
        learner = stack.enter_context(contextlib.closing(make_learner(plan, workers)))
        # Threads in BLAS would fight the workers, and make results depend on the core count.
        stack.enter_context(threadpool_limits(1))
        stack.enter_context(folder.claimed())
        loop = Loop(learner, plan, folder, track)
        if not resume:
            folder.refuse_if_occupied()  # another run may have come while this one compiled
        elif folder.checkpoint.exists():
            loop.restore()
        elif folder.metrics.exists():  # which is written after the first checkpoint
            raise InputError(
                f"{folder.path} has lost its {folder.checkpoint.name}, so resuming would replace "
                "its policy; restore that file, or choose another --out"
            )
        in_force = plain(dataclasses.asdict(learner.settings), "settings")
        folder.write_plan(dataclasses.replace(plan, settings=in_force), workers)
        folder.evaluation.unlink(missing_ok=True)
        if boards:
            loop.log_to(stack.enter_context(boards.SummaryWriter(str(folder.path / "tensorboard"))))
        where = "its twin" if learner.on_twin else "the environment itself"
        say(
            f"Training {plan.agent} for {plan.recipe.name} on {where}, into {folder.path}", progress
        )
        with progress_bar("training", progress) as report:
            loop.run(report)
    return _conclude(plan, folder, learner, loop, episodes, progress)


def make_learner(plan: Plan, workers: int) -> Learner:
    kind, budget = learner_class(plan.agent, plan.recipe.task), plan.budget
    job = Job(plan.recipe, plan.seed, workers, budget.iterations, budget.steps)
    return kind(job, filled(kind.settings_class, plan.settings, plan.agent))


def train_in_memory(plan: Plan) -> Learner:
    """For studies: one core, no folder, and a budget of iterations or steps."""
    with contextlib.closing(make_learner(plan, 1)) as learner, threadpool_limits(1):
        while (
            not learner.finished
            and plan.budget.share_used(0, learner.iterations, learner.env_steps) < 1
        ):
            learner.advance(never)
    return learner


def _conclude(
    plan: Plan,
    folder: RunFolder,
    learner: Learner,
    loop: Loop,
    episodes: int | None,
    progress: bool,
) -> Run:
    from .plotting import learning_curve, save_figure

    evaluation = None
    try:
        if not loop.interrupted:
            evaluation = evaluate(folder.path, plan.env, episodes, progress=progress)
            write_json(folder.evaluation, evaluation.to_dict())
    except InputError as error:
        raise type(error)(f"{error}; the trained policy is in {folder.path}") from error
    except KeyboardInterrupt:
        pass
    finally:
        title = f"{plan.agent} on {plan.recipe.name}, seed {plan.seed}"
        figure = learning_curve(loop.rows, title, learner.estimate_label, evaluation)
        save_figure(figure, folder.curve)
    if evaluation is None:
        raise Interrupted(folder.path)
    counts = int(learner.iterations), int(learner.env_steps), loop.seconds
    return Run(folder.path, *counts, learner.on_twin, bool(learner.finished), evaluation)


@dataclass(frozen=True)
class _Request:
    """What the caller said, which a saved run may complete."""

    env: str | None
    env_args: dict[str, Any]
    agent: str | None
    settings: dict[str, Any]
    seed: int | None
    budget: Budget

    def plan(self) -> Plan:
        if self.env is None:
            raise InputError("name an environment with --env, or a run with --out DIR --resume")
        seed = 0 if self.seed is None else self.seed
        return Plan.checked(self.env, self.env_args, self.agent, self.settings, seed, self.budget)

    def plan_to_resume(self, folder: RunFolder) -> Plan:
        saved = folder.read_plan()
        plan = Plan.checked(
            self.env or saved.env,
            saved.env_args | self.env_args if self.env in (None, saved.env) else self.env_args,
            self.agent or saved.agent,
            saved.settings | self.settings if self.agent in (None, saved.agent) else self.settings,
            saved.seed if self.seed is None else self.seed,
            self.budget or saved.budget,
        )
        if differences := plan.differences(saved):
            raise InputError(
                f"{folder.path} was started with {differences[0]}; "
                "only the budget may change on --resume, so drop that or choose another --out"
            )
        return plan
