"""The controllers that a process keeps from race to race, as one takes long to build."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Any

from mpc_cbf_controller.racing import Controller, Settings
from racing_common.fields import describe
from racing_tools.race import controller_for, settings_of
from vehicle_sim import Scenario

KEPT_CONTROLLERS = 16

_controllers: dict[tuple[Any, ...], Controller] = {}  # The last one used comes last.


def kept_lender(
    scenario: Scenario,
) -> Callable[[Mapping[str, Any]], AbstractContextManager[Controller]]:
    """Return a lender for a course. It builds a controller only if none has that structure."""

    @contextmanager
    def lend(parameters: Mapping[str, Any]) -> Iterator[Controller]:
        settings = settings_of(replace(scenario, controller=dict(parameters)))
        structure = [getattr(settings, spec.name) for spec in describe(Settings) if not spec.live]
        key: tuple[Any, ...] = (scenario.load_track(), scenario.load_vehicle(), *structure)
        while key in lent:
            key += ("another",)
        controller = _controllers.pop(key, None) or controller_for(scenario, settings)
        _controllers[key] = controller
        if len(_controllers) > KEPT_CONTROLLERS:
            _controllers.pop(next(iter(_controllers))).close()
        controller.settings = settings
        controller.reset()
        lent.add(key)
        try:
            yield controller
        finally:
            lent.remove(key)

    lent: set[tuple[Any, ...]] = set()
    return lend


def forget_controllers() -> None:
    """Close the kept controllers, as one may be broken."""
    while _controllers:
        _controllers.popitem()[1].close()
