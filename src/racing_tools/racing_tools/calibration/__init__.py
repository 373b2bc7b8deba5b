"""Fits a vehicle file to a recorded drive: see docs/calibration.md."""
