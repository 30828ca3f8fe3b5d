"""One robot's end of a link: whether the neighbour is there, and which of its actions are true."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import TypeVar

from qng_ros.protocol.messages import Action, Turn, View, matches
from qng_ros.protocol.timing import Timing

_REMEMBERED = 8  # checksums, actions and boot ids
_LARGEST_ACTION = 1e9  # radians or metres
# How many timeouts a link stays out after each setback in a row. Every change of a link starts a
# new game, so one that comes and goes must leave the others time to finish.
_PENALTIES = (0, 1, 4, 16, 64, 256)
_STRIKES = 3  # failed games in a row

Key = TypeVar("Key")
Value = TypeVar("Value")


class NeighbourLink:
    """A link is `up` while both ends accept each other.

    This end accepts while it hears both new views and actions that match their checksums. A link
    starts as if it had just been heard, so a healthy team goes straight to the whole team's game.
    """

    def __init__(self, me: int, timing: Timing, noise: float, report: Callable[[str], None]):
        self.view: View | None = None  # the neighbour's newest
        self.accepted = True
        self.up = True
        self._me = me
        self._timing = timing
        self._noise = noise
        self._report = report
        self._serials: dict[int, int] = {}  # the newest for each boot id
        self._checksums: dict[Turn, int] = {}
        self._actions: dict[Turn, Action] = {}
        self._unchecked: deque[Action] = deque()  # these came before their checksum, or have none
        self._unchecked_for = 0.0  # how long the first has been first
        self._view_age = 0.0
        self._action_age = 0.0
        self._withheld = 0.0  # how long an announced action has been waited for
        self._accepted_for = 0.0
        self._barred_for = 0.0
        self._setbacks = 0
        self._strikes = 0
        self._interrupted = False  # whether another boot id has been heard since this one last did
        self._rivalry = 0  # how often that has happened

    def doubt(self) -> None:
        """Keep a new link down until the neighbour has been heard."""
        self.accepted = self.up = False
        self._view_age = self._action_age = self._timing.timeout

    @property
    def overdue(self) -> bool:
        """Whether it is time to call the neighbour, before the link is given up."""
        silence = max(self._view_age, self._action_age, 2 * self._withheld)
        return self.up and silence > self._timing.overdue

    @property
    def turn(self) -> Turn | None:
        """The newest turn that the neighbour is known to have played."""
        return None if self.view is None else next(reversed(self.view.checksums))

    @property
    def waiting_in(self) -> Turn | None:
        """The turn of which the neighbour has asked for this robot's action, if it has.

        One that calls before it has begun its stage's game is past every turn that it has played.
        """
        view, turn = self.view, self.turn
        if not (self.up and view and turn and self._me in view.calls):
            return None
        return turn if turn.game.startswith(view.stage.prefix) else None

    def action(self, turn: Turn) -> Action | None:
        """The neighbour's true action, if it has come."""
        return self._actions.get(turn)

    def hear_view(self, view: View) -> bool:
        """Take a view, and say whether it is news rather than a late or repeated one."""
        if view.serial <= self._serials.get(view.boot_id, -1):
            return False
        _remember(self._serials, view.boot_id, view.serial)
        if self.view is not None and view.boot_id != self.view.boot_id:
            if self._view_age < self._timing.overdue:
                self._interrupted = True
                return False  # a restart is believed once the old boot id has fallen silent
            self._setbacks = self._strikes = self._rivalry = 0
            self._barred_for = 0.0
        elif self._interrupted:
            self._rivalry += 1
            if self._rivalry > _REMEMBERED:
                self._report("seems to be running twice; the second is ignored")
        self._interrupted = False
        self.view = view
        self._view_age = 0.0
        for turn, expected in view.checksums.items():
            _remember(self._checksums, turn, expected)
        if self._unchecked and self._unchecked[0].turn in self._checksums:
            self._unchecked_for = 0.0
        for action in [each for each in self._unchecked if each.turn in self._checksums]:
            self._unchecked.remove(action)
            self._check(action)
        return True

    def hear_action(self, action: Action) -> None:
        """Take an action. It is used only if it matches its checksum, which may come later."""
        if not all(abs(value) < _LARGEST_ACTION for value in action.values):
            shown = ", ".join(f"{value:g}" for value in action.values)
            self._report(f"sent impossible angles ({shown})")
        elif action.turn in self._checksums:
            self._check(action)
        else:
            self._unchecked.append(action)
            if len(self._unchecked) > _REMEMBERED:
                self._drop_unchecked()

    def _drop_unchecked(self) -> None:
        game, number = self._unchecked.popleft().turn
        self._unchecked_for = 0.0
        if (
            self.up and self.view is not None and not self.overdue
        ):  # else its checksum was just lost
            self._report(f"sent angles for round {number} of {game[:40]!r}, which is not in play")

    def _check(self, action: Action) -> None:
        known = action == self._actions.get(action.turn)
        if known or matches(action, self._checksums[action.turn], self._noise):
            self._action_age = 0.0
            if action.turn not in self._actions:
                _remember(self._actions, action.turn, action)
        else:
            self._report(f"sent angles for round {action.turn.round} that fail their checksum")

    def age(self, elapsed: float, awaited: Turn | None, starting: bool) -> None:
        """Let time pass, and decide again whether the link is up.

        ``awaited`` is the turn that this robot is in, or None between games. A
        ``starting`` robot does not yet expect its neighbours to have noticed it.
        """
        timeout = self._timing.timeout
        self._view_age += elapsed
        self._action_age += elapsed if awaited else elapsed / 2  # idle actions come half as often
        self._barred_for -= elapsed
        self._unchecked_for = self._unchecked_for + elapsed if self._unchecked else 0.0
        if self._unchecked_for > self._timing.overdue:
            self._drop_unchecked()
        withheld = awaited in self._checksums and awaited not in self._actions
        self._withheld = self._withheld + elapsed if withheld and self.up else 0.0

        heard = max(self._view_age, self._action_age) < timeout
        if self.accepted and not heard:
            self._action_age = timeout  # to come back takes both a view and an action
            self._set_back(at_least=1)
        elif self.accepted and self._withheld > timeout:
            self._report("played a round whose angles never came intact")
            self._set_back(at_least=2)
        self.accepted = heard and self._barred_for <= 0 and self._strikes < _STRIKES
        self._accepted_for = self._accepted_for + elapsed if self.accepted else 0.0
        mutual = starting or self.view is None or self._me in self.view.accepts
        self.up = self.accepted and mutual

    def _set_back(self, at_least: int) -> None:
        self._setbacks = min(max(self._setbacks + 1, at_least), len(_PENALTIES))
        self._barred_for = _PENALTIES[self._setbacks - 1] * self._timing.timeout

    def blame(self, problem: str) -> None:
        """Hold a failed game against the neighbour. A few in a row keep it out until a `pardon`."""
        self._strikes += 1
        self._report(problem + (", and is left out" if self._strikes >= _STRIKES else ""))

    def pardon(self) -> None:
        """Forget the failed games, since the robot that caused them may have been put right."""
        self._strikes = 0

    def credit(self) -> None:
        """Note that a game over this link has ended well."""
        if self._accepted_for > self._timing.timeout:
            self._setbacks = self._strikes = 0


def _remember(memory: dict[Key, Value], key: Key, value: Value) -> None:
    """Store the newest entry, and forget the oldest beyond a fixed number."""
    memory.pop(key, None)
    memory[key] = value
    if len(memory) > _REMEMBERED:
        del memory[next(iter(memory))]
