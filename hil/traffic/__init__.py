"""Traffic from the capacity models or a timetable, run through the crossing."""
