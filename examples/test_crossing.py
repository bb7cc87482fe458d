"""A user's own tests of a crossing controller.

pytest test_crossing.py --junitxml=junit.xml             tests the built-in controller
pytest test_crossing.py --lxbench-port=/dev/ttyUSB0      tests the one on that port
"""

import pytest

# A controller on a port remembers the last test, so each scenario ends with the track clear.
EXPRESS = {"name": "express", "duration_s": 115, "trains": [{"enter_s": 30, "speed_kmh": 120}]}
NO_TRAINS = {"name": "no trains", "duration_s": 60}


def test_an_express_gets_its_warning(run_scenario):
    result = run_scenario(EXPRESS)

    assert result.passed, [rule for rule in result.rules if not rule.passed]
    assert 30 < result.trains[0].warning_s < 40
    assert not result.faults


@pytest.mark.parametrize(
    "fault", ["link_masquerade:at_s=30,duration_s=0.1", "link_silence:at_s=30,duration_s=1"]
)
def test_a_link_fault_closes_the_road_for_a_while(run_scenario, fault):
    result = run_scenario(NO_TRAINS, faults=[fault])

    assert result.passed
    closure = result.warnings[-1]
    assert 30 < closure.on_s <= 30.5
    assert closure.off_s is not None
