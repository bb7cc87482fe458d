"""What the controller sends: its outputs, numbered and timed so that their echo proves the data's age."""

import math

from firmware_py.signals import SAFE_OUTPUTS, Outputs
from firmware_py.wire.framing import NO_CYCLE, OUTPUTS, Frame, distance, encode, following
from firmware_py.wire.payloads import pack_outputs

HEARTBEAT_S = 0.15
_REMEMBERED_FRAMES = 64
# By then a front end that has heard nothing has lit the lights itself.
_MAX_HOLD_CYCLES = 4


class Answers:
    """Also keeps the lights' full time before the barriers: if the lights came late, so do the barriers."""

    def __init__(self, sender: int, sequence: int, lights_before_barriers: int) -> None:
        self.echo, self.cycle = 0, NO_CYCLE
        self.due_s = -math.inf
        self._sender, self._sequence, self._lead_cycles = sender, sequence, lights_before_barriers
        self._sent_s: dict[int, float] = {}
        self._outputs, self._sent_cycle = SAFE_OUTPUTS, NO_CYCLE
        self._lights_cycles = self._hold_cycles = 0
        self._unconfirmed: int | None = None

    def sent_s(self, sequence: int) -> float:
        """When a frame left; minus infinity if long ago, or never."""
        return self._sent_s.get(sequence, -math.inf)

    def confirm(self, echo: int) -> None:
        if self._unconfirmed is not None and distance(echo, self._unconfirmed) >= 0:
            self._unconfirmed = None

    def answer(self, outputs: Outputs, now_s: float) -> bytes:
        """Call once after each step of the controller."""
        outputs = self._held(outputs)
        # Catching up on many lost cycles at once must not flood the line.
        if (
            outputs == self._outputs
            and self.cycle == self._sent_cycle
            and now_s < self.due_s - HEARTBEAT_S / 2
        ):
            return b""
        self._outputs = outputs
        return self._send(now_s)

    def heartbeat(self, now_s: float) -> bytes:
        return self._send(now_s) if now_s >= self.due_s else b""

    def farewell(self, now_s: float) -> bytes:
        """The safe outputs, from a controller that no longer runs."""
        self._outputs, self.cycle, self.echo = SAFE_OUTPUTS, NO_CYCLE, 0
        return self._send(now_s)

    def _held(self, outputs: Outputs) -> Outputs:
        if not outputs.lights:
            self._lights_cycles = 0
            return outputs
        if not self._lights_cycles:
            self._unconfirmed, self._hold_cycles = following(self._sequence), 0
        elif self._unconfirmed is not None and self._hold_cycles < _MAX_HOLD_CYCLES:
            self._hold_cycles += 1
        self._lights_cycles += 1
        early = 0 < self._lights_cycles - self._lead_cycles <= self._hold_cycles
        return (
            outputs._replace(lower_barriers=False) if early and not self._outputs.lower_barriers else outputs
        )

    def _send(self, now_s: float) -> bytes:
        self._sequence = sequence = following(self._sequence)
        self._sent_s[sequence] = now_s
        self._sent_s.pop((sequence - _REMEMBERED_FRAMES) & 0xFFFF_FFFF, None)
        self.due_s, self._sent_cycle = now_s + HEARTBEAT_S, self.cycle
        return encode(
            Frame(OUTPUTS, self._sender, sequence, self.echo, self.cycle, pack_outputs(self._outputs))
        )
