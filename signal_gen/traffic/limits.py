"""Range checks that remember which parameter failed, so that a caller can name it in its own terms."""

MIN_SPEED_KMH = 1.0
MAX_SPEED_KMH = 400.0
DAY_MIN = 1440.0


class ParameterError(ValueError):
    def __init__(self, parameter: str, reason: str) -> None:
        super().__init__(parameter, reason)
        self.parameter = parameter
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.parameter} {self.reason}"


def require_range(parameter: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:  # NaN fails too
        raise ParameterError(parameter, f"must be from {low:g} to {high:g}, not {value}")


def require_speed(speed_kmh: float) -> None:
    require_range("speed_kmh", speed_kmh, MIN_SPEED_KMH, MAX_SPEED_KMH)
