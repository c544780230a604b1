"""How the steps of one chunk share out their work. No result depends on it."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

Part = TypeVar("Part")
Result = TypeVar("Result")


class Spread(Protocol):
    """Like ``map``, maybe on several threads. A task must not spread work of its own."""

    def __call__(
        self, task: Callable[[Part], Result], parts: Iterable[Part], /
    ) -> Iterable[Result]: ...
