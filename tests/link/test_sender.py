import pytest

from firmware_py.signals import SAFE_OUTPUTS
from firmware_py.wire.framing import NO_CYCLE, OUTPUTS, Frame, encode
from firmware_py.wire.payloads import pack_outputs
from tests.link.ends import OPEN, WARNING, running


def say(front_end, outputs, cycle, sequence=1000, **change):
    front_end.receive(encode(Frame(OUTPUTS, 1, sequence, 0, cycle, pack_outputs(outputs))._replace(**change)))


def test_outputs_expire_four_cycles_after_the_one_that_they_answer():
    ends = running()
    obeyed = [ends.frame() and (ends.sender.outputs, ends.sender.silent) for _ in range(4)]
    assert obeyed == [(OPEN, False)] * 3 + [(SAFE_OUTPUTS, True)]


def test_a_controller_that_repeats_an_old_answer_cannot_keep_the_road_open():
    ends = running()
    for number in range(4):
        ends.frame()
        say(ends.sender, OPEN, 4, 1000 + number)
    assert (ends.sender.heard, ends.sender.silent, ends.sender.outputs) == (OPEN, False, SAFE_OUTPUTS)


def test_an_answer_to_a_cycle_that_has_not_come_opens_nothing():
    sender = running().sender
    say(sender, OPEN, 5)
    assert (sender.outputs, sender.answered) == (SAFE_OUTPUTS, 4)


def test_a_controller_without_inputs_keeps_the_barriers_up_but_cannot_lift_fallen_ones():
    ends = running()
    for number in range(20):
        ends.frame()
        say(ends.sender, WARNING, 4, 1000 + number)
        assert ends.sender.outputs == WARNING
    for _ in range(5):
        ends.frame()
    say(ends.sender, WARNING, 4, 2000)
    assert ends.sender.outputs == SAFE_OUTPUTS
    say(ends.sender, WARNING, ends.sender.cycle, 2001)
    assert ends.sender.outputs == WARNING


def test_an_overtaken_answer_is_ignored_until_the_controller_may_have_restarted():
    ends = running()
    say(ends.sender, WARNING, 4)
    say(ends.sender, OPEN, 4, 999)
    assert ends.sender.outputs == WARNING
    for _ in range(4):
        ends.frame()
    say(ends.sender, OPEN, 8, 3)
    assert ends.sender.outputs == OPEN


def test_a_farewell_ends_the_outputs_with_their_cycle():
    ends = running()
    say(ends.sender, SAFE_OUTPUTS, NO_CYCLE)
    assert ends.sender.obeying
    ends.frame()
    assert ends.sender.outputs == SAFE_OUTPUTS


@pytest.mark.parametrize("change", [{"sender": 2}, {"version": 2}, {"kind": 3}, {"payload": b""}])
def test_foreign_frames_are_counted_and_not_obeyed(change):
    sender = running().sender
    say(sender, WARNING, 4, **change)
    assert (sender.outputs, sender.foreign) == (OPEN, 1)
