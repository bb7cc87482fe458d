"""The rails that a site's controller believes in."""

from typing import NamedTuple

from hil.config.site import Site
from signal_gen.line import Line


class StoredRails(NamedTuple):
    lines: tuple[Line, ...]
    """One for each approach."""
    magnitude_margin_pct: float = 0.0
    """Added to the site's tolerances, for the uncertainty of a calibration."""
    phase_margin_deg: float = 0.0


def stored_rails(site: Site) -> StoredRails:
    return StoredRails((site.line(),) * site.wiring.approaches)
