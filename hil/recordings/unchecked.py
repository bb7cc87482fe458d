"""The checks that a recording gives nothing to work on."""

from hil.recordings.recording import Recording


def unchecked(recording: Recording, recorded_feedback: bool) -> dict[str, str]:
    """Each check's stable name, with the reason."""
    reasons = {}
    if recording.content == "impedances":
        reasons["source"] = "the source check (an impedance log has no V and I)"
        reasons["clipping"] = "clipping (it has no samples)"
        reasons["frozen_input"] = "a frozen input (rounded readings repeat in good health)"
    if not recording.site.wiring.islands:
        reasons["warning_time"] = "the warning time (no island channel shows when a train arrives)"
    if not recorded_feedback:
        reasons["barriers"] = (
            "the real barriers and lamps (they were simulated, and sound unless a fault is listed)"
        )
    reasons["conditions"] = (
        "false alarms, the longest warning and the times to open the road (the true conditions are not known)"
    )
    return reasons
