"""A scenario run against the built-in controller, in this process."""

from collections.abc import Iterable, Sequence

from firmware_py.demodulation import Phasors
from hil.commissioning import commission
from hil.faults.controller import BenchedController
from hil.judge.result import Result
from hil.judge.rules import judge
from hil.loop import Observer, PhasorRig, run_loop
from hil.record import Recorder
from hil.simulation import Simulation


def run_simulation(
    simulation: Simulation,
    traced: bool = False,
    observers: Sequence[Observer] = (),
    blocks: Iterable[Phasors] | None = None,
) -> Result:
    """`traced` keeps what the controller saw, which a report needs. `blocks` replaces the simulation's own phasors."""
    site, scenario = simulation.site, simulation.setup.scenario
    device = BenchedController(site, commission(site, simulation.frozen_check), simulation.injections)
    recorder = Recorder(device, traced)
    run_loop(
        PhasorRig(simulation.phasor_blocks() if blocks is None else blocks, simulation.equipment),
        device,
        recorder,
        observers,
    )
    record = recorder.record(scenario.name, site, simulation.truth())
    record.notes += simulation.notes()
    record.details["seed"] = scenario.seed
    return judge(record)
