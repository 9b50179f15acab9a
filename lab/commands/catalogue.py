"""`nervegym list`."""

import dataclasses
from typing import Any

import click

from . import options


@click.command("list")
@click.argument("agent", required=False)
@options.json_option
def catalogue(agent: str | None, as_json: bool) -> None:
    """List the tasks, agents and searches, or the settings of one AGENT."""
    options.show(as_json, *(_everything() if agent is None else _settings_of(agent)))


def _everything() -> tuple[Any, ...]:
    from ...agents.registry import AGENTS
    from ...agents.searches import SEARCHES
    from ...envs.registry import TASKS
    from ..tables import text_table

    kinds = {task.id: task.kind for task in TASKS.values()} | {"any other Gymnasium id": "control"}
    able = {
        name: [a.name for a in AGENTS.values() if kind in a.learners]
        for name, kind in kinds.items()
    }
    tasks = [
        {"id": t.id, "agent": t.agent, "seconds": t.seconds, "threshold": t.threshold}
        | {"summary": t.summary}
        for t in TASKS.values()
    ]
    agents = [
        {"name": a.name, "extra": a.extra and a.extra[1], "summary": a.summary}
        for a in AGENTS.values()
    ]
    searches = [{"name": name, "summary": search.summary} for name, search in SEARCHES.items()]
    matrix = [
        {"task": task} | {name: "yes" if name in names else "-" for name in AGENTS}
        for task, names in able.items()
    ]
    sections: dict[str, Any] = {
        "Tasks, with their default agent and budget": tasks,
        "Agents (for settings: nervegym list AGENT)": agents,
        "Searches": searches,
        "Which agent can learn which task": matrix,
    }
    data = {"environments": tasks, "agents": agents, "searches": searches, "matrix": able}
    return data, "\n\n".join(f"{title}\n{text_table(rows)}" for title, rows in sections.items())


def _settings_of(name: str) -> tuple[Any, ...]:
    from ...agents.registry import AGENTS, learner_class
    from ...circuits.errors import unknown
    from ...envs.registry import TASKS
    from ..tables import text_table

    if name not in AGENTS:
        raise unknown("agent", name, AGENTS)
    tasks_of: dict[type, list[str]] = {}
    for task in TASKS.values():
        if task.kind in AGENTS[name].learners:
            tasks_of.setdefault(learner_class(name, task).settings_class, []).append(task.id)
    groups = [
        (tasks, list(map(_row, dataclasses.fields(kind)))) for kind, tasks in tasks_of.items()
    ]
    data = {
        "agent": name,
        "settings": [{"tasks": tasks, "settings": rows} for tasks, rows in groups],
    }
    headed = len(groups) > 1
    return data, "\n\n".join(
        f"On {', '.join(t)}\n" * headed + text_table(rows) for t, rows in groups
    )


def _row(field: dataclasses.Field[Any]) -> dict[str, Any]:
    limits, choices = field.metadata["limits"], field.metadata["choices"]
    return {
        "setting": field.name,
        "default": "by task" if field.default is None else field.default,
        "meaning": field.metadata["about"],
        "values": f"{limits[0]:,} to {limits[1]:,}" if limits else ", ".join(choices),
    }
