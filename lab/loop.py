"""The training loop: advance a learner within its budget, keeping a log and checkpoints."""

import contextlib
import math
import multiprocessing
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..agents.episodes import Arena
from ..agents.learner import CURVE_SEED, Abandoned, Diverged, Learner
from ..agents.loading import reading_saved
from ..circuits.errors import InputError
from ..circuits.files import located
from ..envs.recipe import DEFAULT_STEP_LIMIT, Guarded, step_limit
from .plan import Plan
from .progress import Report
from .run_folder import Metrics, RunFolder

_SECONDS_BETWEEN_SAVES = 1.0
_SHARE_OF_TIME_FOR_SAVES = 0.02
# Rows grow sparser as a run goes on, so that the log stays small however long it is.
_ROW_SPACING, _LEAST_ROW_SECONDS = 0.01, 0.05
# The registered environment is tried whenever the steps have grown by this factor.
_TRACK_FACTOR, _TRACK_FIRST_STEPS = 1.3, 1000
_TRACK_FACTOR_IF_SLOW = 5.0  # for very long episodes
_TRACK_BATCH, _TRACK_STEPS = 16, 6000


class Loop:
    """With `track`, some rows also get a score from the registered environment, off the clock."""

    def __init__(self, learner: Learner, plan: Plan, folder: RunFolder, track: bool) -> None:
        self._learner, self._plan, self._folder, self._track = learner, plan, folder, track
        self.rows: Metrics = []
        self.seconds, self.interrupted = 0.0, False
        self._track_due, self._tracked = float(_TRACK_FIRST_STEPS), (math.nan, math.nan)
        self._arena: Arena | None = None
        self._board: Any = None

    def restore(self) -> None:
        state, own = self._folder.read_checkpoint()
        with located(self._folder.checkpoint), reading_saved("checkpoint"):
            self._learner.restore(state)
            self._learner.env_steps = own["env_steps"]
            self.rows, self.seconds = own["rows"], own["seconds"]
            self._track_due = own["track_due"]

    def log_to(self, board: Any) -> None:
        """Also send each row to a TensorBoard writer."""
        self._board = board

    def run(self, report: Report) -> None:
        """Whatever ends it, the best policy so far is saved."""
        self._started = time.perf_counter() - self.seconds
        with self._deferring_interrupts():
            try:
                self._advance_until_done(report)
            except Abandoned:
                pass
            except InputError as error:
                if not isinstance(error, Diverged):
                    self._finish()
                raise type(error)(f"{error}; the run so far is in {self._folder.path}") from error
            self._finish()

    def _advance_until_done(self, report: Report) -> None:
        learner, save_due = self._learner, 0.0
        while not (learner.finished or self._should_stop()):
            if self.seconds >= save_due:
                began = time.perf_counter()
                self._save()
                pause = (time.perf_counter() - began) / _SHARE_OF_TIME_FOR_SAVES
                save_due = self.seconds + max(_SECONDS_BETWEEN_SAVES, pause)
            learner.advance(self._should_stop)
            share, last = self._share_used(), self.rows[-1]["seconds"] if self.rows else -math.inf
            track = self._track and learner.env_steps >= self._track_due
            if track or self.seconds - last >= max(_LEAST_ROW_SECONDS, _ROW_SPACING * last):
                self._log(track)
            estimate = "" if math.isnan(learner.estimate) else f"estimate {learner.estimate:.6g}, "
            report(share, f"{estimate}{learner.env_steps:,} steps")

    def _share_used(self) -> float:
        learner, self.seconds = self._learner, time.perf_counter() - self._started
        return self._plan.budget.share_used(self.seconds, learner.iterations, learner.env_steps)

    def _should_stop(self) -> bool:
        return self._share_used() >= 1 or self.interrupted

    def _log(self, track: bool) -> None:
        learner = self._learner
        row = {
            "iteration": int(learner.iterations),
            "seconds": round(self.seconds, 4),
            "env_steps": int(learner.env_steps),
            "estimate": None if math.isnan(learner.estimate) else float(learner.estimate),
            "evaluation": self._score() if track else None,
        }
        self.rows.append(row)
        for name in ("estimate", "evaluation", "seconds") if self._board else ():
            if row[name] is not None:
                self._board.add_scalar(f"train/{name}", row[name], row["env_steps"])

    def _score(self) -> float:
        learner, recipe, began = (
            self._learner,
            self._plan.recipe.for_evaluation(),
            time.perf_counter(),
        )
        self._arena = self._arena or Arena(lambda: Guarded(recipe.make()))
        slow = step_limit(self._arena.envs[0]) > DEFAULT_STEP_LIMIT
        self._track_due = learner.env_steps * (_TRACK_FACTOR_IF_SLOW if slow else _TRACK_FACTOR)
        if learner.revision != self._tracked[0]:
            seeds = range(CURVE_SEED, CURVE_SEED + recipe.task.evaluation_episodes)
            policy, played = learner.policy(), []  # type: ignore[var-annotated]
            while len(played) < len(seeds) and sum(each.steps for each in played) < _TRACK_STEPS:
                played += self._arena.play(policy, seeds[len(played) :][:_TRACK_BATCH])
            self._tracked = learner.revision, float(np.mean([each.total_reward for each in played]))
        self._started += time.perf_counter() - began
        return self._tracked[1]

    def _save(self) -> None:
        own = {"rows": self.rows, "seconds": self.seconds, "track_due": self._track_due}
        own["env_steps"] = int(self._learner.env_steps)
        policy = self._learner.policy()
        policy.notes |= {"agent": self._plan.agent, "seed": self._plan.seed}
        policy.save(self._folder.policy)
        self._folder.write_checkpoint(self._learner.checkpoint(), own)
        self._folder.write_metrics(self.rows)

    def _finish(self) -> None:
        if not self.rows or self.rows[-1]["env_steps"] != self._learner.env_steps:
            self._log(track=False)
        self._save()
        self._learner.export(self._folder.path)
        if self._arena is not None:
            self._arena.close()

    @contextlib.contextmanager
    def _deferring_interrupts(self) -> Iterator[None]:
        """The first Ctrl-C or SIGTERM ends the run tidily; a second is not delayed."""

        def note(*_: Any) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        on_main_thread = threading.current_thread() is threading.main_thread()
        in_worker = multiprocessing.parent_process() is not None  # its parent decides when it ends
        numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread and not in_worker else ()
        before = {number: signal.signal(number, note) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler or signal.SIG_DFL)
