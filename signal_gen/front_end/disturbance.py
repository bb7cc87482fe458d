"""The random parts of a run, drawn in the same way for samples and for phasors."""

import numpy as np

from signal_gen.weather import Mains


class Disturbance:
    def __init__(self, seed: int, approaches: int, mains: Mains) -> None:
        self.noise = np.random.default_rng(seed)
        self.source_phases = np.exp(2j * np.pi * self.noise.random(approaches))
        self.tones = [
            (number * mains.frequency_hz, peak * np.exp(2j * np.pi * self.noise.random(approaches)))
            for number, peak in sorted(mains.volts.items())
        ]
        """Each mains line's frequency, and its phasor at time 0 on each approach."""
