"""The commands as functions. Each imports what it needs, so that importing this module is quick."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hil.config.site import Site, load_site, site_files
from hil.errors import BadInputError
from hil.output.folder import RESULT_FILES, prepare_folder, write_text

if TYPE_CHECKING:
    from hil.campaign.search import SearchResult
    from hil.campaign.summary import CampaignResult
    from hil.config.fault import FaultLike
    from hil.config.schema import Overrides
    from hil.judge.result import Result
    from hil.site_tools.checking import SiteCheck
    from hil.verification import Verification

SiteLike = Site | str | Path


def run(
    scenario: str | Path | dict[str, Any] = "demo",
    *,
    site: SiteLike | None = None,
    settings: Overrides = (),
    faults: Iterable[FaultLike] = (),
    seed: int | None = None,
    out: str | Path | None = None,
) -> Result:
    """Simulate a scenario (a built-in name, a TOML file, or the same keys as a dictionary) and judge it."""
    from hil.config.scenario import load_setup
    from hil.output.delivery import write_result
    from hil.running import run_simulation
    from hil.simulation import Simulation

    simulation = Simulation(load_setup(scenario, site, settings, faults, seed))
    folder = _folder(out, simulation.setup.files)
    result = run_simulation(simulation, traced=folder is not None)
    if folder:
        write_result(result, folder)
    return result


def campaign(
    runs: int,
    *,
    seed: int = 1,
    site: SiteLike = "default",
    settings: Overrides = (),
    kinds: Sequence[str] = (),
    pairs: bool = False,
    sampled: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
) -> CampaignResult:
    """Judge `runs` random runs. With several workers, call this under `if __name__ == "__main__":`."""
    from hil.campaign.rendering import CAMPAIGN_FILES, write_campaign
    from hil.campaign.runner import make_plan, run_campaign

    _check_runs(runs, seed)
    loaded = load_site(site, settings)
    plan = make_plan(loaded, seed, kinds, pairs, sampled)
    folder = _folder(out, site_files(site, loaded), CAMPAIGN_FILES)
    result = run_campaign(plan, runs, workers, scheduler, folder, whole_catalogue=not kinds)
    if folder:
        write_campaign(result, folder)
    return result


def search(
    runs: int = 300,
    *,
    seed: int = 1,
    site: SiteLike = "default",
    settings: Overrides = (),
    kinds: Sequence[str] = (),
    healthy: bool = False,
    out: str | Path | None = None,
) -> SearchResult:
    """Spend `runs` runs looking for the shortest warning."""
    import tomli_w

    from hil.campaign.runner import make_plan
    from hil.campaign.search import run_search
    from hil.output.delivery import write_result

    _check_runs(runs, seed)
    loaded = load_site(site, settings)
    plan = make_plan(loaded, seed, kinds)
    folder = _folder(out, site_files(site, loaded), (*RESULT_FILES, "worst.toml"))
    found = run_search(plan, runs, healthy, traced=folder is not None)
    if folder:
        write_text(folder / "worst.toml", tomli_w.dumps(found.scenario))
        write_result(found.result, folder)
    return found


def verify(*, out: str | Path | None = None) -> Verification:
    """Check every reachable state of the controller's state machine."""
    from hil import verification
    from hil.output.delivery import write_verification

    folder = _folder(out)
    result = verification.verify()
    if folder:
        write_verification(result, folder)
    return result


def impedance(
    ballast_s_km: float,
    position_m: float | None = None,
    shunt_ohm: float | None = None,
    *,
    site: SiteLike = "default",
    settings: Overrides = (),
) -> complex:
    """The impedance in ohms at the feed of one approach; of a clear track without `position_m`."""
    from hil.site_tools.impedance import impedance_ohm

    return impedance_ohm(site, settings, ballast_s_km, position_m, shunt_ohm)


def check_site(
    site: SiteLike = "default", *, settings: Overrides = (), out: str | Path | None = None
) -> SiteCheck:
    """Say whether a site can keep its rules."""
    from hil.output.delivery import write_site_check
    from hil.site_tools import checking

    loaded = load_site(site, settings)
    folder = _folder(out, site_files(site, loaded))
    result = checking.check_site(loaded)
    if folder:
        write_site_check(result, folder)
    return result


def plot_site(site: SiteLike = "default", *, settings: Overrides = (), out: str | Path) -> dict[str, Any]:
    """Write a site's plots into `out`. Gives their `files`, and the figures of the `sweep` of warning time."""
    from hil.site_tools import plotting

    loaded = load_site(site, settings)
    prepare_folder(Path(out), site_files(site, loaded), plotting.PLOT_FILES)
    return plotting.plot_site(loaded, Path(out))


def _check_runs(runs: int, seed: int) -> None:
    if runs < 1 or seed < 0:
        raise BadInputError(f"runs must be 1 or more and seed 0 or more, not {runs} and {seed}")


def _folder(
    out: str | Path | None, inputs: Iterable[Path] = (), names: Iterable[str] = RESULT_FILES
) -> Path | None:
    folder = None if out is None else Path(out)
    prepare_folder(folder, inputs, names)
    return folder
