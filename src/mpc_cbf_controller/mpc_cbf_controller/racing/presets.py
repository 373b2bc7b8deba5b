"""The controller that a preset names."""

from mpc_cbf_controller.racing.decision import Controller
from mpc_cbf_controller.racing.settings import Settings
from track_description import Raceline, Track
from vehicle_model import Vehicle


def make_controller(
    track: Track,
    vehicle: Vehicle,
    settings: Settings | None = None,
    raceline: Raceline | None = None,
    realtime: bool = False,
) -> Controller:
    """Build a racing controller.

    A ``realtime`` one limits its solves in time and never waits for the compiler or the
    minimum-time line. Any other gives the same commands for the same observations.
    """
    settings = settings or Settings()
    if settings.preset == "paper":
        from mpc_cbf_controller.racing.paper_preset import PaperController

        return PaperController(track, vehicle, settings, realtime)
    if settings.preset == "filter":
        from mpc_cbf_controller.racing.filter.controller import FilterController

        return FilterController(track, vehicle, settings, realtime)
    from mpc_cbf_controller.racing.safe.controller import SafeController

    return SafeController(track, vehicle, settings, raceline, realtime)


def check_drivable(
    track: Track, vehicle: Vehicle, settings: Settings, raceline: Raceline | None = None
) -> None:
    """Raise the `InputError` that `make_controller` would for a track that the car cannot lap."""
    if settings.preset != "paper":
        from mpc_cbf_controller.racing.safe.world.candidates import drivable_line

        drivable_line(track, vehicle, settings, raceline)
