"""The generator, until its users import it from `racing_tools.campaign.traffic`."""

from racing_tools.campaign.traffic.generator import generate

__all__ = ["generate"]
