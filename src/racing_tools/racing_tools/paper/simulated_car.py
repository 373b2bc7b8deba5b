"""The simulator, as the car of a PID lap."""

from dataclasses import replace

from vehicle_model import Command, State
from vehicle_sim import Scenario, Simulation
from vehicle_sim.scenario import Start


class SimulatedCar:
    """A scenario's plant, with its delay, noise, mass and grip, alone on the track."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = replace(scenario, opponents=())
        self._simulation = Simulation(self._scenario)

    def place(self, state: State) -> None:
        """Start afresh on the centreline, at this s and v_x."""
        start = Start(s=state.s, speed=state.v_x)
        self._simulation = Simulation(replace(self._scenario, ego=start))

    def drive(self, command: Command, seconds: float) -> State:
        """Hold a command, and return the state as the sensors give it."""
        self._simulation.send(command)
        self._simulation.advance(seconds)
        ego, _ = self._simulation.observe()
        return ego.state
