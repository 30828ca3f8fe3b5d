"""The one family of exceptions. Each message is written to be shown to a user as it is."""

from __future__ import annotations


class QngError(Exception):
    """Something that the user can put right."""


class GameError(QngError, ValueError):
    """A game that cannot be played, or a signal or action that does not fit its game."""


class GainsFileError(QngError, ValueError):
    """A gains file that is damaged, stale or made for another team."""


class TeamFileError(QngError, ValueError):
    """A mistake in a team file, with the place where it stands."""

    def __init__(self, source: str, line: int | None, key: str, problem: str) -> None:
        super().__init__(source, line, key, problem)
        self.source = source
        self.line = line
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        place = self.source if self.line is None else f"{self.source}:{self.line}"
        return ": ".join(part for part in (place, self.key, self.problem) if part)
