"""How far long work has got, for whoever is listening: a progress bar, or a stream to a client."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias, TypeVar

Listener: TypeAlias = Callable[[str, int, int], None]
"""Takes the stage's name, the steps done and their total. It is called at every step, so it must be quick."""

_Step = TypeVar("_Step")
_listener = ContextVar[Listener | None]("progress", default=None)


@contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(stage: str, done: int, total: int) -> None:
    if listener := _listener.get():
        listener(stage, done, total)


def track(stage: str, steps: Collection[_Step]) -> Iterator[_Step]:
    for done, step in enumerate(steps):
        report(stage, done, len(steps))
        yield step
    report(stage, len(steps), len(steps))
