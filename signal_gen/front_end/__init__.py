"""The front end: from the track's impedance to samples, or straight to phasors."""
