"""Commands that are acknowledged and retried within a bound, and sequences of them."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from qng_ros.vehicles.mavlink import messages
from qng_ros.vehicles.mavlink.messages import Address, Message, mavlink
from qng_ros.vehicles.mavlink.telemetry import Telemetry

ATTEMPTS = 4
RETRY_AFTER = 0.7  # seconds
_WORDS_DELAY = 1.0  # seconds for which the reason may trail a refusal
_JUST_HEARD = 0.15  # seconds
_RESULTS = {
    mavlink.MAV_RESULT_TEMPORARILY_REJECTED: "temporarily rejected",
    mavlink.MAV_RESULT_DENIED: "denied",
    mavlink.MAV_RESULT_UNSUPPORTED: "unsupported",
    mavlink.MAV_RESULT_FAILED: "failed",
}


class Request:
    """One command on its way. Silence is retried; a refusal is final."""

    def __init__(self, target: Address, number: int, arguments: tuple[float, ...] = ()) -> None:
        self._target = target
        self._arguments = arguments
        self.number = number
        self.attempts = 0
        self.accepted = False
        self.refusal: str | None = None
        self._sent_at = -math.inf

    def due(self, now: float) -> list[Message]:
        """The command, if it is time to send it."""
        if not self._overdue(now) or self.attempts == ATTEMPTS:
            return []
        self._sent_at = now
        self.attempts += 1
        return [messages.command(self._target, self.number, self._arguments, self.attempts - 1)]

    def hear(self, acknowledgement: Message) -> None:
        """Take an acknowledgement, unless it answers another command or another sender."""
        if (
            self.attempts == 0
            or self.accepted
            or acknowledgement.command != self.number
            or acknowledgement.target_system not in (0, self._target.system)
            or acknowledgement.target_component not in (0, messages.COMPANION)
        ):
            return
        result = acknowledgement.result
        if result in (mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_IN_PROGRESS):
            self.accepted, self.refusal = True, None
        else:
            self.refusal = _RESULTS.get(result, f"result {result}")

    def unanswered(self, now: float) -> bool:
        """Whether every attempt has gone without an answer."""
        return self.attempts == ATTEMPTS and self._overdue(now)

    def _overdue(self, now: float) -> bool:
        answered = self.accepted or self.refusal is not None
        return not answered and now - self._sent_at >= RETRY_AFTER


@dataclass(frozen=True)
class Step:
    """One thing to ask of the autopilot, and how to see that it has happened."""

    name: str  # reads after "to": "arm", "enter GUIDED"
    done: Callable[[Telemetry], bool] | None = None  # without it, the step just takes `timeout`
    command: int | None = None
    arguments: tuple[float, ...] = ()
    climb: float | None = None  # m/s of the setpoints sent meanwhile; None sends none
    timeout: float = 8.0  # seconds
    mode: int | None = None  # the mode that it asks for

    @property
    def arms(self) -> bool:
        """Whether this step starts the motors."""
        return bool(self.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM)


class Sequence:
    """Takes steps in order, until the last is done or one fails."""

    def __init__(self, steps: Iterable[Step], telemetry: Telemetry, now: float) -> None:
        self._steps = deque(steps)
        self._telemetry = telemetry
        self.failure: str | None = None
        self.may_have_armed = False
        self._begin(now)

    @property
    def current(self) -> Step | None:
        """The step under way; None after the last."""
        return self._steps[0] if self._steps else None

    @property
    def refused(self) -> bool:
        """Whether the autopilot has turned the current step down."""
        return self._request is not None and self._request.refusal is not None

    def hear(self, acknowledgement: Message) -> None:
        """Take an acknowledgement."""
        if self._request is not None:
            self._request.hear(acknowledgement)

    def advance(self, now: float) -> list[Message]:
        """Move on if the step is done; return what to send."""
        while (step := self.current) is not None and self._is_done(step, now):
            self._steps.popleft()
            self._begin(now)
        if step is None or self.failure is not None:
            return []
        if problem := self._problem(step, now):
            words = self._telemetry.words_since(self._began_at)
            self.failure = f"{problem}: {words}" if words else problem
            return []
        # Only a heartbeat tells of a pilot's takeover. A command leaves on the heels of one, so
        # that it cannot undo a takeover that the next would have shown.
        if self._request is None or now - self._telemetry.heartbeat_at > _JUST_HEARD:
            return []
        outgoing = self._request.due(now)
        self.may_have_armed |= step.arms and bool(outgoing)
        return outgoing

    def _begin(self, now: float) -> None:
        self._began_at = now
        self._refused_at = math.inf
        self._request: Request | None = None
        if (step := self.current) is not None and step.command is not None:
            self._request = Request(self._telemetry.address, step.command, step.arguments)

    def _is_done(self, step: Step, now: float) -> bool:
        if step.done is None:
            return now - self._began_at >= step.timeout
        return step.done(self._telemetry)

    def _problem(self, step: Step, now: float) -> str | None:
        request = self._request
        if request is not None and request.refusal is not None:
            self._refused_at = min(self._refused_at, now)
            if now - self._refused_at >= _WORDS_DELAY:
                return f"refused to {step.name} ({request.refusal})"
        elif request is not None and request.unanswered(now):
            return f"did not answer {ATTEMPTS} commands to {step.name}"
        elif now - self._began_at > step.timeout:
            return f"did not {step.name} within {step.timeout:g} s"
        return None
