"""The halls, until their users import them from `racing_tools.campaign.halls`."""

from racing_tools.campaign.halls import hall_file

__all__ = ["hall_file"]
