"""Each declared blind spot is real, and covers no more than it says."""

import pytest

from hil.campaign.blind_spots import BLIND_SPOTS, blind_spot
from hil.running import run_simulation
from tests.helpers import simulation

BACKS_OFF = [{"stop_at_m": 500, "rate_ms2": 1.0}, {"after_s": 10, "to_kmh": -60, "rate_ms2": 0.5}]
WAITS_AT_THE_BOND = [{"stop_at_m": 1190, "rate_ms2": 1.0}, {"after_s": 30, "to_kmh": 100, "rate_ms2": 0.5}]
STARTS_AT_86_S = [{"stop_at_m": 375, "rate_ms2": 1.5}, {"after_s": 30, "to_kmh": 120, "rate_ms2": 0.5}]
BLIND = {
    "train_never_shunts": ([{}], ["lost_shunt"], {}),
    "rail_broken_before_power_up": (
        [{"speed_kmh": 120}],
        ["broken_rail:at_s=0,position_m=950"],
        {"ballast": 0.012},
    ),
    "short_under_standing_train": (
        [{"moves": BACKS_OFF}, {"enter_s": 200, "speed_kmh": 120}],
        ["stray_short:at_s=75,position_m=501"],
        {},
    ),
    "shunt_lost_at_an_exit": ([{"speed_kmh": 14, "moves": WAITS_AT_THE_BOND}], ["lost_shunt:at_s=50"], {}),
    "error_that_mimics_a_train": (
        [{"enter_s": 15, "speed_kmh": 90, "moves": STARTS_AT_86_S}],
        ["magnitude_error:size=20,shape=ramp,ramp_s=25,at_s=88"],
        {"ballast": 0.01},
    ),
}
SEEN = [
    ([{}], ["lost_shunt:at_s=20,duration_s=25"], {}),
    ([{"speed_kmh": 120}], ["broken_rail:at_s=0,position_m=950"], {"ballast": 0.05}),
    ([{"speed_kmh": 120}], ["broken_rail:at_s=2,position_m=950"], {"ballast": 0.012}),
    ([{"moves": BACKS_OFF}, {"enter_s": 200, "speed_kmh": 120}], ["stray_short:at_s=75,position_m=700"], {}),
]


def outcome(trains, faults, options):
    world = simulation(trains, faults, **options)
    result = run_simulation(world)
    return result.wrong_side, blind_spot(world, result)


@pytest.mark.parametrize("spot", BLIND_SPOTS, ids=lambda spot: spot.name)
def test_the_spot_is_real(spot):
    assert outcome(*BLIND[spot.name]) == (True, spot.name)


def test_with_no_island_a_shunt_lost_on_the_feed_is_a_train_leaving():
    assert outcome([{"speed_kmh": 30}], ["lost_shunt:at_m=-20"], {"site": "one-approach"}) == (
        True,
        "shunt_lost_at_an_exit",
    )


@pytest.mark.parametrize("case", SEEN)
def test_just_outside_a_spot_the_controller_copes(case):
    assert outcome(*case) == (False, None)


def test_a_weak_controller_is_not_excused_by_a_fault_that_resembles_a_blind_spot():
    weak = {"settings": {"controller.lost_train_timeout_s": 5}}
    assert outcome([{"speed_kmh": 40}], ["lost_shunt:at_m=900"], weak) == (True, None)
