"""The second stage of a step: from the `World` to a `Tactic`."""

from dataclasses import replace
from functools import partial

from mpc_cbf_controller.racing.safe.tactics.leeway import leeway
from mpc_cbf_controller.racing.safe.tactics.line import Line
from mpc_cbf_controller.racing.safe.tactics.on_route import on_route
from mpc_cbf_controller.racing.safe.tactics.racecraft import Racecraft
from mpc_cbf_controller.racing.safe.tactics.recovery import Recovery
from mpc_cbf_controller.racing.safe.tactics.route import Route
from mpc_cbf_controller.racing.safe.tactics.tactic import Tactic
from mpc_cbf_controller.racing.safe.world.limits import Limits
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.road import Road
from mpc_cbf_controller.racing.settings import Settings
from mpc_cbf_controller.solvers.cache import Compile


class Tactician:
    """Remembers its route, and whether its tactics get the car anywhere."""

    def __init__(self, road: Road, line: Line, limits: Limits, compile: Compile) -> None:
        self._road, self._line = road, line
        self._racecraft = Racecraft(road, line, limits, compile)
        self.reset()

    def reset(self) -> None:
        """Forget earlier choices."""
        self._line.reset()
        self._racecraft.reset()
        self._recovery, self._leeway = Recovery(self._road), (0.0, 0.0)

    def choose(self, settings: Settings, world: World) -> Tactic:
        """The tactic for this step."""
        self._line.aim_for(settings.target_speed)
        clear = partial(on_route, self._road, Route(self._line), settings, world)
        if world.traffic:
            racing = self._racecraft.tactic(settings, world, world.traffic)
        else:
            self._racecraft.reset()
            racing = clear()
        tactic = self._recovery.tactic(settings, world, clear, racing)
        self._leeway = leeway(self._road, world, tactic, self._leeway)
        return replace(tactic, corridor=tactic.corridor._replace(leeway=self._leeway))
