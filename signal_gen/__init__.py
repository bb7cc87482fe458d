"""The simulated world: track, trains, barriers, front end, faults and traffic."""
